package dev.capstan.tms.tests;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.capstan.api.spi.TmsAdapter;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.OffsetDateTime;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The corpus's feeds, read with no setting, and checked against its {@code expected.json}. */
class SamplesInterop {
  private static final Path FOLDER =
      Path.of(System.getProperty("shared", "../../../../shared"), "corpus", "tms");

  static Stream<JsonNode> samples() throws IOException {
    return new ObjectMapper()
        .readTree(FOLDER.resolve("expected.json").toFile())
        .get("samples")
        .valueStream();
  }

  @ParameterizedTest(name = "{index}")
  @MethodSource("samples")
  void givesWhatIsExpectedInEveryForm(JsonNode sample) throws IOException {
    String name = sample.get("file").asText();
    TmsAdapter adapter =
        SampleFeeds.adapter(
            name.startsWith("ca1") ? "ca1" : name.contains("rmm") ? "rmm" : "custom");
    byte[] feed = Files.readAllBytes(FOLDER.resolve(name));
    // Update cards are a TMS's input, and no evidence of scratch.
    if (sample.has("mustReject") || sample.has("setsExpiry")) {
      assertThatThrownBy(() -> SampleFeeds.read(adapter, feed))
          .isInstanceOf(TmsAdapter.BadFeed.class)
          .hasMessageContaining(sample.has("mustReject") ? "cut short" : "TMSUPDTE");
      assertThat(adapter.propose(() -> new ByteArrayInputStream(feed))).as(name).isEmpty();
      return;
    }
    List<String> scratch = texts(sample.path("scratch"));
    assertThat(SampleFeeds.scratch(adapter, feed)).as(name).isEqualTo(scratch);
    List<String> named =
        Stream.of("scratch", "notScratch", "deleted", "bad", "volumes")
            .flatMap(key -> texts(sample.path(key)).stream())
            .toList();
    assertThat(SampleFeeds.read(adapter, feed))
        .extracting(volume -> volume.volser().toString())
        .hasSameElementsAs(named);
    if (sample.get("scratch").isNull()) {
      assertThat(adapter.read(() -> new ByteArrayInputStream(feed), volume -> {}).warnings())
          .singleElement()
          .asString()
          .contains("no status was found", "set status");
    }
    if (sample.has("created")) {
      assertThat(adapter.read(() -> new ByteArrayInputStream(feed), volume -> {}).made())
          .isEqualTo(OffsetDateTime.parse(sample.get("created").asText()).toInstant());
    }
    if (name.endsWith(".txt")) {
      SampleFeeds.forms(new String(feed, US_ASCII), name.contains("list"))
          .forEach(
              (form, bytes) ->
                  assertThat(FormsTest.outcome(adapter, bytes))
                      .as("%s as %s", name, form)
                      .isEqualTo(scratch.toString()));
    }
  }

  private static List<String> texts(JsonNode list) {
    return list.valueStream().filter(JsonNode::isTextual).map(JsonNode::asText).toList();
  }
}
