"""The few kinds of panel that the dashboards use, from Grafana's own builders."""

from string import ascii_uppercase

from grafana_foundation_sdk.builders import common, dashboard, prometheus, stat, table, timeseries
from grafana_foundation_sdk.models import common as options
from grafana_foundation_sdk.models import dashboard as models
from grafana_foundation_sdk.models.prometheus import PromQueryFormat

SOURCE = models.DataSourceRef(type_val="prometheus", uid="${source}")
NORMAL = "text"  # colour is kept for what needs attention


def board(uid, title, since, panels):
    job = (
        dashboard.QueryVariable("job")
        .label("Job")
        .datasource(SOURCE)
        .query("label_values(runlife_build_info, job)")
        .refresh(models.VariableRefresh.ON_DASHBOARD_LOAD)
    )
    others = dashboard.DashboardLink("runlife").type(models.DashboardLinkType.DASHBOARDS)
    builder = (
        dashboard.Dashboard(title)
        .uid(uid)
        .tags(["runlife"])
        .time(f"now-{since}", "now")
        .refresh("30s")
        .link(others.tags(["runlife"]))
        .with_variable(dashboard.DatasourceVariable("source").label("Source").type("prometheus"))
        .with_variable(job)
    )
    for number, panel in enumerate(panels, 1):
        builder.with_panel(panel.id(number).datasource(SOURCE))
    return builder.build()


def _query(number, expression):
    expression = expression.replace("JOB", 'job="$job"')
    return prometheus.Dataquery().ref_id(ascii_uppercase[number]).expr(expression)


def figure(title, description, expression, unit="short", base=NORMAL, steps=()):
    """One number. Each step is a value, and the colour from there up."""
    thresholds = [models.Threshold(value, colour) for value, colour in [(None, base), *steps]]
    return (
        stat.Panel()
        .title(title)
        .description(description)
        .span(4)
        .height(4)
        .unit(unit)
        .graph_mode(options.BigValueGraphMode.NONE)
        .reduce_options(common.ReduceDataOptions().calcs(["lastNotNull"]))
        .thresholds(dashboard.ThresholdsConfig().steps(thresholds))
        .with_target(_query(0, expression).instant())
    )


def lines(title, description, queries, unit="short", span=8):
    """`queries` maps each legend to its expression."""
    legend = common.VizLegendOptions().show_legend(True)
    panel = timeseries.Panel().title(title).description(description).span(span).height(8)
    for number, (name, expression) in enumerate(queries.items()):
        panel.with_target(_query(number, expression).range().legend_format(name))
    return panel.unit(unit).min(0).legend(legend)


def wells_table(title, description, columns, sort_by):
    """A row a well. `columns` maps each heading to its expression and unit."""
    panel = table.Panel().title(title).description(description).span(12).height(16)
    names = {"well_id": "Well"}
    for number, (heading, (expression, unit)) in enumerate(columns.items()):
        panel.with_target(_query(number, expression).instant().format(PromQueryFormat.TABLE))
        panel.override_by_name(heading, [models.DynamicConfigValue("unit", unit)])
        names[f"Value #{ascii_uppercase[number]}"] = heading
    for name, settings in {
        "merge": {},
        "organize": {"excludeByName": {"Time": True}, "renameByName": names},
    }.items():
        panel.with_transformation(models.DataTransformerConfig(id_val=name, options=settings))
    return panel.sort_by([common.TableSortByFieldState().display_name(sort_by).desc(True)])
