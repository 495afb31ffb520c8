FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/rmn-search \
    && /opt/rmn-search/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.11-slim
# Some of the simulators' wheels expect the system's OpenMP library.
RUN apt-get update \
    && apt-get install -y --no-install-recommends libgomp1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 10001 rmn \
    && install -d -o rmn /home/rmn/.config
COPY --from=build /opt/rmn-search /opt/rmn-search
ENV PATH=/opt/rmn-search/bin:$PATH
USER 10001
WORKDIR /home/rmn
EXPOSE 8000
CMD ["rmn-search", "serve", "--host", "0.0.0.0"]
