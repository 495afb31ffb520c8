"""An independent replay of stored rounds, in the paper's own basis and 50 digits."""

import mpmath
from hypothesis import strategies as st


def replayed_errors(rounds, qubits, marked_count):
    """1 − q at the start and after each round."""
    with mpmath.workdps(50):
        q0 = mpmath.mpf(marked_count) / 2**qubits
        e0 = mpmath.mpf(2**qubits - marked_count) / 2**qubits
        marked = unmarked = mpmath.mpc(1)
        errors = [e0]
        for beta, alpha in rounds:
            marked *= mpmath.expj(beta)
            shift = (mpmath.expj(alpha) - 1) * (q0 * marked + e0 * unmarked)
            marked, unmarked = marked + shift, unmarked + shift
            errors.append(e0 * abs(unmarked) ** 2)
        return [float(error) for error in errors]


@st.composite
def searches(draw, sparsest=12):
    """(qubits, M) with M/N from 2**-sparsest to 1, spread over the orders of magnitude."""
    qubits = draw(st.integers(1, 12) | st.sampled_from([30, 64, 200]))
    size = 2**qubits
    scale = max(1, size >> draw(st.integers(1, sparsest)))
    count = draw(st.integers(scale, 2 * scale))
    # One in four has few unmarked states instead, which is where 1 − q loses its digits.
    nearly_all = size - (size >> draw(st.integers(1, min(qubits + 1, 90))))
    return qubits, draw(st.sampled_from([count, count, count, nearly_all]))


epsilons = st.floats(0.05, 24).map(lambda digits: max(1e-24, 10**-digits)) | st.just(1e-24)
