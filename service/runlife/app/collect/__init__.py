"""`runlife collect`: from OPC UA and MQTT, through a spool on disk, to a service or to Kafka."""
