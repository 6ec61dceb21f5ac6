"""The worker on Kafka: reading the inputs, publishing, and what aiokafka lacks."""
