import io.cloudevents.kafka.CloudEventDeserializer;
import java.time.Duration;
import java.util.Arrays;
import java.util.Map;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;

/** Given the brokers and then topics, prints the id of each event on their first partitions. */
public class ReadEvents {
    public static void main(String[] arguments) {
        Map<String, Object> settings =
            Map.of("bootstrap.servers", arguments[0], "auto.offset.reset", "earliest");
        var places = Arrays.stream(arguments).skip(1).map(name -> new TopicPartition(name, 0)).toList();
        try (var consumer = new KafkaConsumer<>(settings, new StringDeserializer(), new CloudEventDeserializer())) {
            consumer.assign(places);
            var ends = consumer.endOffsets(places);
            while (places.stream().anyMatch(place -> consumer.position(place) < ends.get(place)))
                for (var message : consumer.poll(Duration.ofMillis(100)))
                    System.out.println(message.value().getId());
        }
    }
}
