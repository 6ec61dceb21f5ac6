"""A broker of these tests' own, since they secure it and take it away."""

import asyncio
import json
import time
from base64 import urlsafe_b64encode
from types import SimpleNamespace

import pytest
import trustme
from aiohttp import web
from aiohttp.test_utils import TestServer
from aiokafka.errors import KafkaError
from confluent_kafka import admin as kafka_admin
from cryptography.hazmat.primitives import serialization

from runlife.app.kafka.topics import OPTIONAL, Cluster, ensure_topics
from runlife.app.settings import load_settings
from runlife.app.store.connection import StoreUnavailable, connect
from support.fleets import date, day_record, run_record, write_csv
from support.servers import KafkaServer, RedisServer
from support.service import runlife
from support.topics import events_on
from support.waiting import free_port, wait_for

KAFKA_PASSWORD = "kafka-Tr0ub4dor"
REDIS_PASSWORD = "redis p@ss/w#rd?%41"
MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("secrets")
    authority = trustme.CA()
    issued = authority.issue_cert("127.0.0.1")
    key = serialization.load_pem_private_key(issued.private_key_pem.bytes(), None).private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    certificate = issued.cert_chain_pems[0].bytes()
    contents = {
        "ca": authority.cert_pem.bytes(),
        "other_ca": trustme.CA().cert_pem.bytes(),
        "cert": certificate,
        "key": key,
        "both": key + certificate,
        "kafka_password": f"{KAFKA_PASSWORD}\n".encode(),
        "redis_password": f"{REDIS_PASSWORD}\r\n".encode(),
    }
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    return SimpleNamespace(**{name: folder / name for name in contents})


@pytest.fixture(scope="module")
def broker(files, tmp_path_factory):
    modules = "org.apache.kafka.common.security"
    plain = f'{modules}.plain.PlainLoginModule required user_runlife="{KAFKA_PASSWORD}";'
    scram = f"{modules}.scram.ScramLoginModule required;"
    properties = {
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": files.both,
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": files.ca,
        "listener.name.ssl.ssl.client.auth": "required",
        "listener.name.sasl_ssl.sasl.enabled.mechanisms": ",".join(MECHANISMS),
        "listener.name.sasl_plaintext.sasl.enabled.mechanisms": "PLAIN,OAUTHBEARER",
        "listener.name.sasl_plaintext.oauthbearer.sasl.jaas.config": (
            f"{modules}.oauthbearer.OAuthBearerLoginModule required "
            'unsecuredLoginStringClaim_sub="b";'
        ),
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS;User:runlife",
        "ssl.principal.mapping.rules": "RULE:^.*$/runlife/",
        "listener.name.sasl_plaintext.plain.sasl.jaas.config": plain,
    } | {
        f"listener.name.sasl_ssl.{name.lower()}.sasl.jaas.config": config
        for name, config in zip(MECHANISMS, (plain, scram, scram), strict=True)
    }
    users = [f"--add-scram={m}=[name=runlife,password={KAFKA_PASSWORD}]" for m in MECHANISMS[1:]]
    protocols = ("SSL", "SASL_SSL", "SASL_PLAINTEXT")
    with KafkaServer(tmp_path_factory.mktemp("kafka"), properties, protocols, users) as server:
        wait_for(lambda: "Kafka Server started" in (server.folder / "server.log").read_text(), "it")
        yield server


@pytest.fixture(scope="module")
def secured_redis(files, tmp_path_factory):
    port = free_port()
    options = ["--tls-port", str(port), "--tls-cert-file", files.cert, "--tls-key-file", files.key]
    options += ["--tls-ca-cert-file", files.ca]
    with RedisServer(tmp_path_factory.mktemp("redis"), *options, password=REDIS_PASSWORD) as server:
        server.tls_url = f"rediss://127.0.0.1:{port}"
        yield server


def sasl(files, mechanism, **changes):
    signing_in = {"sasl_mechanism": mechanism, "username": "runlife", "password": KAFKA_PASSWORD}
    return {"tls": True, "ca_file": files.ca} | signing_in | changes


def mutual_tls(files):
    return {"ca_file": files.ca, "cert_file": files.cert, "key_file": files.key}


def reach(hosts, security):
    settings = load_settings(kafka=hosts, kafka_security=security, prefix="reach")
    return asyncio.run(ensure_topics(Cluster.of(settings), 1))


def test_each_way_of_signing_in_to_kafka(broker, files):
    ways = [("SASL_SSL", sasl(files, mechanism)) for mechanism in MECHANISMS]
    ways += [("SASL_PLAINTEXT", sasl(files, "plain", tls=False, ca_file=None))]
    ways += [("SSL", {"tls": True} | mutual_tls(files))]
    for listener, security in ways:
        assert reach(broker.listeners[listener], security).partitions["events"] == 1


def test_each_refusal_by_kafka_names_its_cause(broker, files):
    in_the_clear = {"tls": False, "ca_file": None}
    for listener, security, reason in [
        ("SASL_SSL", sasl(files, "PLAIN", password="wrong"), "refused the PLAIN password of 'runl"),
        ("SASL_SSL", sasl(files, "SCRAM-SHA-512", password="wrong"), "refused the SCRAM-SHA-512"),
        ("SASL_SSL", sasl(files, "PLAIN", ca_file=files.other_ca), "certificate that is not trust"),
        ("SASL_SSL", {}, "hung up on PLAINTEXT"),
        ("SASL_SSL", {"tls": True, "ca_file": files.ca}, "hung up on SSL"),
        ("SSL", {"tls": True, "ca_file": files.ca}, "hung up on SSL"),
        ("SASL_PLAINTEXT", sasl(files, "SCRAM-SHA-256", **in_the_clear), "does not offer SASL"),
    ]:
        with pytest.raises(KafkaError, match=reason):
            reach(broker.listeners[listener], security)
    with pytest.raises(KafkaError, match="not valid for 'localhost'"):
        reach(broker.listeners["SASL_SSL"].replace("127.0.0.1", "localhost"), sasl(files, "PLAIN"))


def token_of(user, seconds=3600):
    """Unsigned, as the broker's own validator takes it."""
    parts = {"alg": "none"}, {"sub": user, "exp": int(time.time()) + seconds}
    return "".join(
        urlsafe_b64encode(json.dumps(p).encode()).decode().rstrip("=") + "." for p in parts
    )


def test_a_token_comes_from_a_file_or_for_client_credentials(broker, tmp_path):
    hosts, asked = broker.listeners["SASL_PLAINTEXT"], []

    async def issue(request):
        asked.append((request.headers["Authorization"], dict(await request.post())))
        return web.json_response({"access_token": token_of("runlife"), "expires_in": 3600})

    async def by_credentials(path):
        app = web.Application()
        app.router.add_post("/token", issue)
        async with TestServer(app) as server:
            security = {"sasl_mechanism": "OAUTHBEARER", "token_url": str(server.make_url(path))}
            security |= {"username": "id", "password": "s:", "scope": "kafka"}
            settings = load_settings(kafka=hosts, kafka_security=security, prefix="reach")
            await ensure_topics(Cluster.of(settings), 1)

    asyncio.run(by_credentials("/token"))
    basic = f"Basic {urlsafe_b64encode(b'id:s%3A').decode()}"
    assert asked == [(basic, {"grant_type": "client_credentials", "scope": "kafka"})]
    with pytest.raises(KafkaError, match="token_url answered 404"):
        asyncio.run(by_credentials("/other"))
    (tmp_path / "token").write_text(token_of("runlife", -3600))
    with pytest.raises(KafkaError, match="refused the OAUTHBEARER"):
        reach(hosts, {"sasl_mechanism": "OAUTHBEARER", "token_file": tmp_path / "token"})


def test_the_printed_topics_and_acls_are_enough(broker, redis_server, start_service, tmp_path):
    (tmp_path / "token").write_text(token_of("least"))
    security = {"sasl_mechanism": "OAUTHBEARER", "token_file": str(tmp_path / "token")}
    settings = {"kafka": broker.listeners["SASL_PLAINTEXT"], "kafka_security": json.dumps(security)}
    settings |= {"redis": redis_server.url, "prefix": "least", "kafka_topics__replicas": 1}
    plan = json.loads(runlife("topics", "--json", "--principal", "User:least", **settings).stdout)
    admin = kafka_admin.AdminClient({"bootstrap.servers": broker.hosts})

    def provide(is_wanted):
        topics = [
            kafka_admin.NewTopic(t["name"], t["partitions"], t["replicas"], config=t["config"])
            for t in plan["topics"]
            if is_wanted(t["name"])
        ]
        acls = [
            kafka_admin.AclBinding(
                acl["resource"], acl["name"], "LITERAL", plan["principal"], "*", right, "ALLOW"
            )
            for acl in plan["acls"]
            for right in acl["operations"]
            if is_wanted(acl["name"])
        ]
        for create, things in ((admin.create_acls, acls), (admin.create_topics, topics)):
            for done in create(things).values() if things else ():
                done.result()

    def results(status):
        checks = json.loads(runlife("doctor", "--json", status=status, **settings).stdout)["checks"]
        return {check["name"]: check["result"] for check in checks if check["result"] != "ok"}

    service = start_service(ready=False, **settings)
    assert "may not create it; `runlife topics`" in service.request("/readyz")[1]["error"]
    assert results(1) == {"topics": "problem", "rights": "problem"}
    optional = {f"least.{topic}" for topic in OPTIONAL}
    provide(lambda name: name not in optional)
    service.wait_until_ready().post("runs", [run_record()])
    service.post("telemetry", [day_record(1)])
    wait_for(lambda: date(1) in str(events_on(broker.hosts, "least.wells")), "the assessment")
    wait_for(lambda: service.metric("runlife_leader"), "a leader")
    assert all(loss in service.log for loss in OPTIONAL.values())
    provide(lambda name: name in optional)
    wait_for(lambda: service.metric("runlife_check", check="topics", result="ok"), "the check")
    assert results(0) == dict.fromkeys(("in_sync", "compaction", "retention"), "unknown")


def test_each_refusal_by_redis_names_its_cause(secured_redis, files):
    async def ping(url=secured_redis.tls_url, **changes):
        security = mutual_tls(files) | {"password": REDIS_PASSWORD} | changes
        async with connect(load_settings(redis=url, redis_security=security).redis_url()) as redis:
            return await redis.ping()

    assert asyncio.run(ping())
    for changes, reason in [
        ({"password": "wrong"}, "invalid username-password"),
        ({"ca_file": files.other_ca}, "certificate verify failed"),
        ({"url": secured_redis.tls_url.replace("127.0.0.1", "localhost")}, "not valid for"),
    ]:
        with pytest.raises(StoreUnavailable, match=reason):
            asyncio.run(ping(**changes))


def test_a_wrong_password_is_the_reason_in_readyz(broker, files, start_service):
    security = json.dumps(sasl(files, "PLAIN", password="not-the-password"), default=str)
    service = start_service(
        ready=False, kafka=broker.listeners["SASL_SSL"], kafka_security=security, log_level="debug"
    )
    status, answer = service.request("/readyz")
    assert (status, service.request("/healthz")[0]) == (503, 200)
    assert "refused the PLAIN password of 'runlife'" in answer["error"]
    assert service.stop() == 0
    assert "not-the-password" not in service.log + answer["error"]


def test_a_secured_service_refits_and_logs_json_with_no_secret(
    broker, secured_redis, files, start_service, tmp_path
):
    config = files.ca.parent / "runlife.toml"
    config.write_text(f"""
        prefix = "secured"
        redis = "{secured_redis.tls_url}"
        refit_interval_s = 0.2
        [kafka_security]
        tls = true
        ca_file = "ca"
        sasl_mechanism = "SCRAM-SHA-512"
        username = "runlife"
        password_file = "kafka_password"
        [redis_security]
        ca_file = "ca"
        cert_file = "both"
        password_file = "redis_password"
    """)
    options = ["--config", config, "--kafka", broker.listeners["SASL_SSL"]]
    service = start_service(*options, "--log-format", "json", log_level="debug")
    runlife("load", "--runs", write_csv(tmp_path / "runs.csv", [run_record(0, 90)]), *options)
    wait_for(lambda: service.get("/api/v1/model")["fitted_on"]["failures"] == 1, "a refit")
    assert service.stop() == 0
    lines = [json.loads(line) for line in service.log.splitlines()]
    assert {"time", "level", "logger", "message"} <= set.intersection(*map(set, lines))
    assert any(line["logger"].startswith("aiokafka") for line in lines)
    for secret in (KAFKA_PASSWORD, REDIS_PASSWORD, "[hidden]"):
        assert secret not in service.log


def test_workers_say_when_kafka_is_away_and_carry_on_when_it_is_back(
    broker, files, redis_server, start_service
):
    security = json.dumps({"tls": True} | mutual_tls(files), default=str)
    shared = {"kafka": broker.listeners["SSL"], "kafka_security": security, "session_timeout_s": 3}
    stays, stops = (
        start_service(**shared, redis=redis_server.url, prefix=name) for name in ("stays", "stops")
    )
    stays.post("runs", [run_record()])
    wait_for(lambda: stays.well("W"), "the run")

    broker.kill()
    for worker in (stays, stops):
        wait_for(lambda w=worker: "Kafka is unavailable" in str(w.request("/readyz")), "a reason")
    assert stops.stop() == 0
    assert stays.request("/api/v1/telemetry", [day_record(1)])[0] == 503
    assert stays.well("W")
    for name in ("ready", "leader", "partitions_owned"):
        assert stays.metric(f"runlife_{name}") == 0

    broker.start()
    stays.wait_until_ready().post("telemetry", [day_record(1)])
    wait_for(lambda: date(1) in str(events_on(broker.hosts, "stays.events")), "the assessment")
    wait_for(lambda: stays.metric("runlife_leader") == 1, "a leader")
    assert "Traceback" not in stays.log + stops.log
