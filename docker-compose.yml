services:
  kafka:
    image: apache/kafka:4.1.1
    environment:
      KAFKA_NODE_ID: 1
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_LISTENERS: INSIDE://:19092,HOST://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: 1
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
  redis:
    image: redis:7.4.2
    command: [redis-server, --appendonly, "yes"]
    volumes: ["redis:/data"]
  runlife:
    build: {context: ., dockerfile: deploy/Dockerfile}
    command: [serve, --host, 0.0.0.0, --allow-unauthenticated]
    environment:
      RUNLIFE_KAFKA: kafka:19092
      RUNLIFE_REDIS: redis://redis:6379
    ports: ["127.0.0.1:8350:8350"]
    depends_on: [kafka, redis]
volumes:
  kafka:
  redis:
