"""Settles a cloud job's provider options, and adds its price and what a payer should know."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from rmn_search.backends.cloud.access import stand_in_url
from rmn_search.backends.registry import open_cloud_adapter
from rmn_search.planner.plan import Refusal
from rmn_search.request import JobSpec, provider_options
from rmn_search.schedules import Auto
from rmn_search.service.cloud.refusals import reason_not_to_pay
from rmn_search.service.storage.plans import StoredPlan, submission_for


def settle_options(spec: JobSpec) -> Mapping[str, Any]:
    """Returns the provider's options with which a cloud job is compiled and sent."""
    adapter = open_cloud_adapter(spec.backend)
    return adapter.settle_options(provider_options(spec), auto=isinstance(spec.method, Auto))


def with_quote(job_id: str, spec: JobSpec, plan: StoredPlan) -> StoredPlan:
    """Checks a plan against the device's limits, and returns it with its price and warnings."""
    rehearsal, quote, refusal = stand_in_url() is not None, None, None
    warnings = [*plan.record.warnings, *_option_warnings(spec, plan.record.provider_options or {})]
    if rehearsal:
        warnings.insert(0, "This is a rehearsal on a stand-in. No real device took part.")
    if plan.circuits:
        adapter, submission = open_cloud_adapter(spec.backend), submission_for(job_id, spec, plan)
        adapter.check(submission)
        quote = adapter.quote(submission)
        if spec.dry_run and (reason := reason_not_to_pay(spec, plan.record, quote)):
            refusal = Refusal(reason.code, reason.detail)
            warnings.append(f"A real run would be refused. {refusal.detail}")
    record = replace(
        plan.record, rehearsal=rehearsal, quote=quote, refusal=refusal, warnings=tuple(warnings)
    )
    return replace(plan, record=record)


def _option_warnings(spec: JobSpec, options: Mapping[str, Any]) -> list[str]:
    sequence, given = options.get("dynamical_decoupling"), provider_options(spec)
    warnings = []
    if sequence and not given.get("dynamical_decoupling"):
        warnings.append(
            f"auto turned on dynamical decoupling ({sequence}) for the qubits in use. The "
            "prediction claims no gain from it, and the stored circuit leaves it out. To turn it "
            "off, set ibm_options.dynamical_decoupling to null."
        )
    if given.get("dynamical_decoupling") or given.get("twirling"):
        warnings.append("The prediction and the stored circuit leave out what ibm_options adds.")
    return warnings
