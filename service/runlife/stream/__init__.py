"""Moving records through the monitor and the store: from Kafka, or straight from HTTP."""
