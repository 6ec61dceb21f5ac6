"""Moving records through the monitor and into the store, with or without Kafka."""
