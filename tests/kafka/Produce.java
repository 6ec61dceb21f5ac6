import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.Future;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** Sends each line of input: codec, topic, key (empty for none) and value, between tabs. */
public class Produce {
    public static void main(String[] arguments) throws Exception {
        var producers = new HashMap<String, KafkaProducer<String, String>>();
        var sent = new ArrayList<Future<?>>();
        var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String line; (line = input.readLine()) != null; ) {
            String[] parts = line.split("\t");
            var producer = producers.computeIfAbsent(parts[0], codec -> open(arguments[0], codec));
            String key = parts[2].isEmpty() ? null : parts[2];
            sent.add(producer.send(new ProducerRecord<>(parts[1], key, parts[3])));
        }
        producers.values().forEach(KafkaProducer::close);
        for (var each : sent) each.get();
    }

    static KafkaProducer<String, String> open(String hosts, String codec) {
        Map<String, Object> settings =
            Map.of("bootstrap.servers", hosts, "compression.type", codec, "linger.ms", 100);
        return new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer());
    }
}
