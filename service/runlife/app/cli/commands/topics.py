from typing import Annotated

from typer import Option

from runlife.app.cli.inputs import ConfigFile


def command(
    principal: Annotated[
        str | None, Option(metavar="User:NAME", help="Who the workers are to Kafka.")
    ] = None,
    prefix: Annotated[str | None, Option(help="Of the topics and groups; runlife.")] = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON, not a shell script.")] = False,
    config: ConfigFile = None,
) -> None:
    """Print the topics, their settings and the least ACLs, for Kafka's administrator."""
    import json
    import shlex
    from dataclasses import asdict

    from runlife.app.kafka.topics import REPLICAS, Cluster, plan_topics
    from runlife.app.settings import load_settings
    from runlife.app.settings.security import KafkaSecurity
    from runlife.errors import InputError

    settings = load_settings(config, prefix=prefix)
    principal = principal or f"User:{settings.kafka_security.username or 'runlife'}"
    if ":" not in principal:
        raise InputError("--principal should be a type and a name, such as User:runlife")
    # Whoever prints this need not have the workers' secrets.
    cluster = Cluster.of(settings.model_copy(update={"kafka_security": KafkaSecurity()}))
    plans = plan_topics(cluster, settings.partitions, cluster.options.replicas or REPLICAS)
    acls = [("topic", plan.name, plan.rights) for plan in plans]
    acls += [("topic", name, ("Read",)) for name in settings.readings.topics]
    groups = [cluster.prefix, cluster.leader_group]
    groups += [cluster.bridge_group] if settings.readings.topics else []
    acls += [("group", name, ("Read",)) for name in groups]
    if as_json:
        topics = [{k: v for k, v in asdict(plan).items() if k != "rights"} for plan in plans]
        rules = [dict(zip(("resource", "name", "operations"), each, strict=True)) for each in acls]
        print(json.dumps({"topics": topics, "principal": principal, "acls": rules}, indent=2))
        return

    def line(tool: str, *words: object) -> None:
        print(f'{tool} "$@"', shlex.join(map(str, words)))

    print("# Run it with the options that reach your cluster:")
    print("#   sh FILE --bootstrap-server HOST:PORT --command-config admin.properties\nset -e")
    for plan in plans:
        size = "--partitions", plan.partitions, "--replication-factor", plan.replicas
        own = [word for pair in plan.config.items() for word in ("--config", "=".join(pair))]
        line("kafka-topics.sh", "--create", "--if-not-exists", "--topic", plan.name, *size, *own)
    adding = "kafka-acls.sh", "--add", "--allow-principal", principal
    for resource, name, rights in acls:
        operations = [word for right in rights for word in ("--operation", right)]
        line(*adding, f"--{resource}", name, *operations)
    print("# Only for `runlife doctor`, which otherwise cannot see the topics' settings:")
    names = [word for plan in plans for word in ("--topic", plan.name)]
    line(*adding, *names, "--operation", "DescribeConfigs")
