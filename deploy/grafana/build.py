"""Write the two dashboards: `python deploy/grafana/build.py deploy/grafana/dashboards`."""

import sys
from pathlib import Path

from grafana_foundation_sdk.cog.encoder import JSONEncoder
from panels import NORMAL, board, figure, lines, wells_table


def by_well(metric, horizon=None):
    labels = f'JOB, horizon="{horizon}"' if horizon else "JOB"
    return f"max by (well_id) (runlife_well_{metric}{{{labels}}})"


def per_second(counter, by):
    return f"sum by ({by}) (rate(runlife_{counter}_total{{JOB}}[$__rate_interval]))"


def per_hour(counter, by):
    return f"sum by ({by}) (increase(runlife_{counter}_total{{JOB}}[1h]))"


def active_alerts(severity, colour):
    return figure(
        f"{severity.title()} alerts",
        "Active now.",
        f'sum(job_rule_severity:runlife_active_alerts:max{{JOB, severity="{severity}"}})',
        steps=[(1, colour)],
    )


def fleet():
    month = by_well("failure_probability", "30d")
    return [
        figure(
            "Pumps watched",
            "Wells whose present pump has an assessment.",
            'sum(job_band:runlife_wells:sum{JOB, band!="unassessed"})',
        ),
        figure(
            "At high risk",
            "Wells in the high and critical bands of 30-day probability.",
            'sum(job_band:runlife_wells:sum{JOB, band=~"high|critical"})',
            steps=[(1, "orange")],
        ),
        active_alerts("critical", "red"),
        active_alerts("warning", "orange"),
        figure(
            "Model's age",
            "Since the last date in the data that it was fitted on.",
            "job:runlife_model_age_seconds:max{JOB}",
            "s",
            steps=[(180 * 86400, "orange")],
        ),
        figure(
            "Gain over age alone",
            "Brier skill at 30 days on held-out runs. A model that knows only age has none.",
            'job_horizon:runlife_model_brier_skill:min{JOB, horizon="30d"}',
            "percentunit",
            base="orange",
            steps=[(0, NORMAL)],
        ),
        wells_table(
            "Wells by risk",
            "The chance of failure. Only the riskiest wells are listed, up to max_well_series.",
            {
                "7 days": (by_well("failure_probability", "7d"), "percentunit"),
                "30 days": (month, "percentunit"),
                "90 days": (by_well("failure_probability", "90d"), "percentunit"),
                "Survival": (by_well("survival_probability"), "percentunit"),
                "Age, days": (f"{by_well('age_seconds')} / 86400", "none"),
            },
            sort_by="30 days",
        ),
        lines(
            "The ten riskiest wells",
            "The 30-day probability of those that are riskiest at the end of the range.",
            {"{{well_id}}": f"{month} and topk(10, {month.replace('})', '} @ end())')})"},
            "percentunit",
            span=12,
        ).height(16),
        lines(
            "Wells by risk band",
            "Every well, whatever the cap on series.",
            {"{{band}}": "job_band:runlife_wells:sum{JOB}"},
        ),
        lines(
            "Active alerts",
            "By rule and severity.",
            {"{{rule}}, {{severity}}": "job_rule_severity:runlife_active_alerts:max{JOB}"},
        ),
        lines(
            "Brier score at 30 days",
            "On held-out runs. Lower is better.",
            {"{{predictor}}": 'max by (predictor) (runlife_model_brier_score{JOB, horizon="30d"})'},
        ),
        lines(
            "Money at risk",
            "From the work list, in the currency of [costs]. Without costs there is none.",
            {
                "Lost each day that the work waits": "max(runlife_money_lost_per_day{JOB})",
                "Expected cost of failing, 30 days": "max(runlife_money_at_risk{JOB})",
            },
        ),
        lines(
            "Oil at risk",
            "A day's oil that is being lost, or is expected to stop within 30 days.",
            {"{{unit}} a day": "max by (unit) (runlife_oil_at_risk_per_day{JOB})"},
        ),
        lines(
            "Work list",
            "Wells by action. Those to check cannot be judged, and are in neither sum.",
            {"{{action}}": 'max by (action) (runlife_work_list_wells{JOB, action!="run_on"})'},
        ),
        lines(
            "Wells by finding",
            "Troubles that a standing alert names. A well may have several.",
            {"{{finding}}": "job_finding:runlife_wells_with_finding:max{JOB}"},
            span=12,
        ),
        lines(
            "Stopped or unseen",
            "Wells with an active alert for a stop, a lost gauge or silence.",
            {
                "{{rule}}": "sum by (rule) (job_rule_severity:runlife_active_alerts:max"
                '{JOB, rule=~"stopped|gauge_lost|silent"})'
            },
            span=12,
        ),
        lines(
            "Oil against potential",
            "Of the last day that most wells have reported. Wells with no data are in neither.",
            {
                "Potential, m³": "max(runlife_oil_potential_cubic_meters{JOB})",
                "Produced, m³": "max(runlife_oil_produced_cubic_meters{JOB})",
            },
        ),
        lines(
            "Deferred oil by cause",
            "In m³, on that day. The causes add up to potential less produced.",
            {"{{cause}}": "max by (cause) (runlife_oil_deferred_cubic_meters{JOB})"},
        ),
        lines(
            "Uptime",
            "The share of that day for which the wells ran, in percent.",
            {"Uptime": "100 * max(runlife_uptime_ratio{JOB})"},
        ),
    ]


def service_figures():
    return [
        figure(
            "Workers ready",
            "They have their Kafka and their Redis.",
            "sum(runlife_ready{JOB})",
            base="red",
            steps=[(1, NORMAL)],
        ),
        figure(
            "Workers down or waiting",
            "A waiting worker's /readyz says why.",
            "count(up{JOB}) - (sum(runlife_ready{JOB}) or vector(0))",
            steps=[(1, "red")],
        ),
        figure(
            "Partitions with no worker",
            "Above zero for a few seconds in each rebalance.",
            "max(runlife_partitions{JOB}) - sum(runlife_partitions_owned{JOB})",
            steps=[(1, "red")],
        ),
        figure("Lag", "Records not yet applied.", "job:runlife_consumer_lag_records:sum{JOB}"),
        figure(
            "Outbox",
            "Batches that are committed and not yet published.",
            "sum(job_partition:runlife_outbox_batches:max{JOB})",
        ),
        figure(
            "Models in service",
            "More than one only for a moment after a refit.",
            "count(count by (version) (runlife_model_info{JOB}))",
            steps=[(2, "orange")],
        ),
    ]


def service_charts():
    buckets = "sum by (le) (rate(runlife_batch_duration_seconds_bucket{JOB}[$__rate_interval]))"
    by_worker = "{{instance}}"
    return [
        lines("Records in", "A second.", {"{{kind}}": "job_kind:runlife_records:rate5m{JOB}"}),
        lines(
            "Refused and dropped",
            "A second. Refused records are at /api/v1/dead-letters.",
            {
                "{{kind}} refused": "job_kind:runlife_records_refused:rate5m{JOB}",
                "{{channel}} dropped": per_second("values_dropped", "channel"),
            },
        ),
        lines("Events out", "A second.", {"{{type}}": per_second("events", "type")}),
        lines("Lag by worker", "In records.", {by_worker: "runlife_consumer_lag_records{JOB}"}),
        lines(
            "Outbox by partition",
            "In batches.",
            {"{{partition}}": "job_partition:runlife_outbox_batches:max{JOB}"},
        ),
        lines(
            "Batch time",
            "To assess and commit one batch.",
            {f"p{n}": f"histogram_quantile({n / 100}, {buckets})" for n in (50, 95, 99)},
            "s",
        ),
        lines(
            "Alert deliveries",
            "Tries in the last hour.",
            {"{{receiver}} {{result}}": per_hour("deliveries", "receiver, result")},
        ),
        lines("Refits", "In the last hour.", {"{{result}}": per_hour("refits", "result")}),
        lines("Partitions", "By worker.", {by_worker: "runlife_partitions_owned{JOB}"}),
        lines(
            "CPU",
            "A worker can use one core. Refits run in a process of their own, which is not shown.",
            {by_worker: "rate(process_cpu_seconds_total{JOB}[$__rate_interval])"},
            "percentunit",
            span=12,
        ),
        lines(
            "Memory", "Resident.", {by_worker: "process_resident_memory_bytes{JOB}"}, "bytes", 12
        ),
    ]


if __name__ == "__main__":
    for name, title, since, panels in (
        ("fleet", "runlife: the fleet", "24h", fleet()),
        ("service", "runlife: the service", "3h", service_figures() + service_charts()),
    ):
        built = board(f"runlife-{name}", title, since, panels)
        Path(sys.argv[1], f"{name}.json").write_text(JSONEncoder(indent=1).encode(built) + "\n")
