package dev.capstan.operator.cli;

import com.fasterxml.jackson.databind.JsonNode;
import dev.capstan.api.Digest;
import dev.capstan.api.Sizes;
import dev.capstan.support.text.Table;
import dev.capstan.tape.image.TapeSurvey;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;

/** Takes one tape all the way round, showing each step. */
final class DemoRoundTrip {
  private static final String DRIVE = "0A00";

  private final Home home;
  private final ApiClient api;
  private final JavaSsh ssh;
  private long stepStart;

  DemoRoundTrip(Home home, JavaSsh ssh) {
    this.home = home;
    this.api = new ApiClient(home);
    this.ssh = ssh;
  }

  /** Whether the image, the catalog, the stored copy and what the drive gave back all agree. */
  boolean run(Path image) throws IOException {
    ImageScan original = ImageScan.of(image, home.keys());
    long bytes = original.survey().end().bytes();
    System.out.println(
        "\n"
            + Table.text(image.getFileName())
            + " ("
            + original.container()
            + "): "
            + original.summary());
    original.warnings().forEach(warning -> System.out.println("  Warning: " + Table.text(warning)));

    stepStart = System.nanoTime();
    String volser =
        api.post("/drives/" + DRIVE + "/mount", "{\"scratch\":{}}").path("volser").asText();
    step("mount", "scratch volume " + volser + " on drive " + DRIVE, 0);
    try (RmtClient host = new RmtClient(ssh, "drive/" + DRIVE, true)) {
      ImageScan.of(image, home.keys(), survey -> host).checkWhole(image, "");
      host.finishWriting();
    }
    api.post("/drives/" + DRIVE + "/unload", "");
    step("write", Sizes.format(bytes) + " over rmt, synced and unloaded", bytes);

    JsonNode volume = api.post("/volumes/" + volser + "/migrate", "");
    Path copy = home.resolve("backstore/local").resolve(volume.at("/copies/0/locator").asText());
    step("copy", Sizes.format(Files.size(copy)) + " in backstore local, verified", bytes);
    boolean evicted = !api.post("/volumes/" + volser + "/evict", "").path("cached").asBoolean();
    step(
        "evict",
        "the cache now has " + Sizes.format(api.get("/status").at("/cache/used").asLong()),
        0);
    api.post("/drives/" + DRIVE + "/mount", "{\"volser\":\"" + volser + "\"}");
    step("recall", "mounted again, from the copy", bytes);

    TapeSurvey readBack = new TapeSurvey();
    try (RmtClient host = new RmtClient(ssh, "drive/" + DRIVE, false)) {
      host.read(original.survey().end().block(), readBack);
    }
    api.post("/drives/" + DRIVE + "/unload", "");
    step("read", Sizes.format(readBack.end().bytes()) + " over rmt", bytes);

    volume
        .path("datasets")
        .forEach(
            set ->
                line(
                    "data set",
                    Table.text(set.path("name").asText()) + ", " + set.path("blocks") + " blocks"));
    Digest expected = original.survey().digest();
    line("image", expected.hex());
    List<Boolean> matches =
        List.of(
            evicted,
            compare("catalog", new Digest(volume.path("digest").asText()), expected),
            compare(
                "copy",
                ImageScan.of(copy, home.keys()).checkWhole(copy, "").survey().digest(),
                expected),
            compare("read back", readBack.digest(), expected));
    return !matches.contains(false);
  }

  private static boolean compare(String source, Digest found, Digest expected) {
    line(source, found + (found.equals(expected) ? "  same" : "  DIFFERENT"));
    return found.equals(expected);
  }

  private void step(String name, String what, long bytes) {
    double seconds = (System.nanoTime() - stepStart) / 1e9;
    line(
        name,
        String.format(Locale.ROOT, "%-46s %6.2f s", what, seconds)
            + (bytes == 0 ? "" : String.format(Locale.ROOT, " %7.1f MB/s", bytes / 1e6 / seconds)));
    stepStart = System.nanoTime();
  }

  static void line(String name, String text) {
    System.out.printf("  %-10s %s%n", name, text);
  }
}
