"""Adds the price, and what else a payer should know, to a newly compiled cloud job."""

from dataclasses import replace

from rmn_search.backends.cloud.access import stand_in_url
from rmn_search.backends.registry import open_cloud_adapter
from rmn_search.request import JobSpec, provider_options
from rmn_search.service.cloud.refusals import reason_not_to_pay
from rmn_search.service.storage.plans import StoredPlan, submission_for


def with_quote(job_id: str, spec: JobSpec, plan: StoredPlan) -> StoredPlan:
    """Checks a plan against the device's limits, and returns it with its price and warnings."""
    rehearsal, quote, warnings = stand_in_url() is not None, None, list(plan.record.warnings)
    if rehearsal:
        warnings.insert(0, "This is a rehearsal on a noiseless stand-in. No real device took part.")
    if any(provider_options(spec).values()):
        warnings.append("The prediction and the stored circuit leave out what ibm_options adds.")
    if plan.circuits:
        quote = open_cloud_adapter(spec.backend).quote(submission_for(job_id, spec, plan))
        if spec.dry_run and (refusal := reason_not_to_pay(spec, plan.record, quote)):
            warnings.append(f"A real run would be refused. {refusal.detail}")
    record = replace(plan.record, rehearsal=rehearsal, quote=quote, warnings=tuple(warnings))
    return replace(plan, record=record)
