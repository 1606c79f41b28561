package dev.capstan.itests;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/**
 * Volumes of several segments away from their site: in capstan-unpack, capstan image and shipments.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class SegmentToolsIT {
  private static final Path UNPACK = RunningSite.DIST.resolve("bin/capstan-unpack");
  private static final String POLICY =
      "cache: {size: 4MiB}\ngroups: {default: {compression: none}, secret: {encrypt: true}, taped: {copies: [lto]}}\n";

  @AutoClose private final RunningSite site = new RunningSite();
  private byte[] older = {};
  private byte[] newer = {};
  private String newerId = "";

  /** V00001 is three times the cache, and has an append that cuts its parent's last segment. */
  @BeforeAll
  void write() throws IOException {
    site.write("etc/site.yaml", POLICY)
        .write("etc/dev.capstan.backstore.tape-lto.cfg", "name = lto\npath = backstore/lto\n")
        .start();
    site.api.importImage("volser=V00001", Tapes.noise(400));
    assertThat(
            site.rmt(
                "OV00001~2~I12~1~"
                    + ("W60000~" + "a".repeat(60_000)).repeat(12)
                    + "I5~1~W4~lostC~"))
        .doesNotContain("E");
    site.api.post("/volumes/V00001/migrate");
    older = site.api.export("V00001", "aws");
    assertThat(site.rmt("OV00001~2~I6~1~I1~2~W4~moreC~")).doesNotContain("E");
    newerId = segmentIn(site.copyOf("V00001"));
    newer = site.api.export("V00001", "aws");
    site.api.importImage("volser=V00002&group=secret", Tapes.noise(100));
    site.api.importImage("volser=V00003", Tapes.ABC);
    Stream.of("V00001", "V00002", "V00003").forEach(site.api::sendAway);
  }

  private static String segmentIn(Path file) {
    return file.getFileName().toString().split("\\.", -1)[1];
  }

  private static List<Path> files(Path folder, String glob) throws IOException {
    try (Stream<Path> all = Files.walk(folder)) {
      return all.filter(
              file ->
                  folder.getFileSystem().getPathMatcher("glob:" + glob).matches(file.getFileName()))
          .sorted()
          .toList();
    }
  }

  private static Path file(Path store, String segment) throws IOException {
    return files(store, "*." + segment + ".*.aws.*").get(0);
  }

  private static List<Path> numbered(Path store) throws IOException {
    return files(store, "V00001.????????-????-8*");
  }

  private Path copyOfStore(Path folder) {
    Path store = folder.resolve("a user's $tore");
    Run.of("cp", "-R", site.home.resolve("backstore/local"), store).succeeded();
    return store;
  }

  private static void flip(Path file, int at) throws IOException {
    byte[] bytes = Files.readAllBytes(file);
    bytes[at] ^= 1;
    Files.write(file, bytes);
  }

  private static void assertSame(byte[] image, byte[] expected) {
    assertThat(Arrays.mismatch(image, expected)).isEqualTo(-1);
  }

  /** Returns what it said. */
  private static String unpack(Path store, String volser, byte[] expected) {
    Run run = Run.of(UNPACK, store, volser).succeeded();
    assertSame(run.bytes(), expected);
    return run.err();
  }

  private Run convert(Path file, Path out, Object... options) {
    return site.capstan(
        Stream.concat(Stream.of("image", "convert", "--overwrite", file, out), Stream.of(options))
            .toArray());
  }

  @Test
  void theManualPrintsTheScript() throws IOException {
    assertThat(Files.readString(RunningSite.DIST.resolve("docs/tasks/read-without-capstan.md")))
        .contains("```sh\n" + Files.readString(UNPACK) + "```\n");
  }

  @Test
  void bothToolsGiveTheTapeThatTheSiteExports(@TempDir Path folder) throws IOException {
    Path store = copyOfStore(folder);
    Path out = folder.resolve("out.aws");
    assertThat(unpack(store, "V00001", newer)).isEmpty();
    assertThat(unpack(store, "v00003", Tapes.ABC)).isEmpty();
    convert(file(store, newerId), out).succeeded();
    assertSame(Files.readAllBytes(out), newer);
    site.capstan("image", "extract", "--file", 3, file(store, newerId), folder.resolve("third"))
        .succeeded();
    assertThat(folder.resolve("third")).hasContent("more");

    Path encrypted = site.copyOf("V00002");
    assertThat(Run.of(UNPACK, store, "V00002").failed()).contains("is encrypted");
    convert(encrypted, out, "--keys", "secrets/site.keys").succeeded();
    assertSame(Files.readAllBytes(out), Tapes.noise(100));
    assertThat(Run.of(UNPACK, store, "V00009").failed()).contains("no copy of V00009");
  }

  @Test
  void aBadSegmentFailsByNameUnlessAnotherAttemptIsGood(@TempDir Path folder) throws IOException {
    Path store = copyOfStore(folder);
    Path last = file(store, newerId);
    Path bad = numbered(store).get(2);
    byte[] good = Files.readAllBytes(bad);
    for (String fault : List.of("missing", "repeated", "short", "changed")) {
      switch (fault) {
        case "missing" -> Files.delete(bad);
        case "repeated" -> Files.copy(numbered(store).get(1), bad);
        case "short" -> Files.write(bad, Arrays.copyOf(good, good.length / 2));
        default -> flip(Files.write(bad, good), good.length / 2);
      }
      Run script = Run.of(UNPACK, store, "V00001");
      assertThat(script.failed()).as(fault).contains("segment " + segmentIn(bad));
      assertThat(script.bytes()).isEmpty();
      assertThat(site.capstan("image", "verify", last).failed())
          .as(fault)
          .contains("segment " + segmentIn(bad));
    }
    Files.write(
        bad.resolveSibling(
            "V00001." + segmentIn(bad) + ".ffffffff-ffff-4fff-bfff-ffffffffffff.aws.zst"),
        good);
    unpack(store, "V00001", newer);
    assertThat(convert(last, folder.resolve("out.aws")).succeeded().err()).contains("another file");
    assertSame(Files.readAllBytes(folder.resolve("out.aws")), newer);
  }

  @Test
  void theScriptSaysWhyItPassesOverANewerGeneration(@TempDir Path folder) throws IOException {
    Path store = copyOfStore(folder);
    Path last = file(store, newerId);
    byte[] good = Files.readAllBytes(last);
    int serial = 80;
    flip(last, serial);
    assertThat(unpack(store, "V00001", older)).contains(newerId, "may be newer", "damaged header");
    Files.write(last, Arrays.copyOf(good, good.length - 1));
    assertThat(unpack(store, "V00001", older)).contains("passing over generation " + newerId);
    Files.copy(site.copyOf("V00002"), last, StandardCopyOption.REPLACE_EXISTING);
    Files.move(last, Path.of(last.toString().replace(".aws.zst", ".aws.enc")));
    assertThat(unpack(store, "V00001", older)).contains(newerId, "is encrypted");
  }

  @Test
  void aNumberedSegmentNeverPassesForTheTape(@TempDir Path folder) throws IOException {
    Path store = copyOfStore(folder);
    Path third = numbered(store).get(2);
    Path out = folder.resolve("out.aws");
    assertThat(convert(third, out).failed())
        .contains("this is segment " + segmentIn(third), "name the generation's last segment");
    assertThat(convert(third, out, "--salvage").succeeded().err()).contains("the tape is cut");
    byte[] start = Files.readAllBytes(out);
    assertThat(start.length).isBetween((int) Files.size(third), newer.length / 2);
    assertSame(start, Arrays.copyOf(newer, start.length));

    for (Path segment : List.of(numbered(store).get(0), third, file(store, newerId))) {
      assertThat(
              site.api
                  .call("POST", "/volumes?volser=V00050", Files.readAllBytes(segment))
                  .problem(422))
          .contains("one segment of V00001");
    }
    for (Path last : files(store, "V00001.????????-????-[!8]*")) {
      Files.delete(last);
    }
    assertThat(Run.of(UNPACK, store, "V00001").failed()).contains("its last segment", "missing");
  }

  /**
   * Release 0.1 wrote this file in two mounts, as raw frames in which zstd alone finds no damage.
   */
  @Test
  void theScriptChecksTheRawFramesOfTheFirstRelease(@TempDir Path folder) throws IOException {
    Path released = files(Path.of("src/test/resources/raw-frames"), "*.zst").get(0);
    Path file = Files.copy(released, folder.resolve(released.getFileName()));
    unpack(folder, "V00001", Run.of("zstd", "-dc", file).succeeded().bytes());
    flip(file, (int) Files.size(file) / 2);
    Run.of("zstd", "-t", file).succeeded();
    assertThat(Run.of(UNPACK, folder, "V00001").failed()).contains("is damaged");
  }

  @Test
  void aShipmentHasEverySegmentAndGoesThroughASmallCache(@TempDir Path folder) throws IOException {
    Path all = folder.resolve("all");
    Path whole = folder.resolve("whole");
    site.api.post("/shipments/export?match=V00001-V00003&folder=" + all);
    site.api.post("/shipments/export?match=V00003&folder=" + whole);
    assertThat(all.resolve("manifest.txt")).content().startsWith("CAPSTAN SHIPMENT 2\n");
    assertThat(whole.resolve("manifest.txt")).content().startsWith("CAPSTAN SHIPMENT 1\n");
    assertThat(files(all, "V00002.*.zst")).isEmpty();
    unpack(all, "V00001", newer);

    try (RunningSite other = new RunningSite()) {
      Files.copy(site.home.resolve("secrets/site.keys"), other.home.resolve("secrets/site.keys"));
      other.write("etc/site.yaml", "cache: {size: 4MiB}\n").start();
      String importing = "/shipments/import?folder=" + all;
      Path segment = numbered(all).get(3);
      flip(segment, 1000);
      assertThat(other.api.call("POST", importing).problem(422)).contains(segment.toString());
      assertThat(other.api.get("/volumes?state=private").get("items")).isEmpty();
      flip(segment, 1000);
      assertThat(other.api.post(importing).findValuesAsText("outcome"))
          .containsExactly("imported", "imported", "imported");
      assertSame(other.api.export("V00001", "aws"), newer);
      assertSame(other.api.export("V00002", "aws"), Tapes.noise(100));
      assertThat(other.api.post(importing).findValuesAsText("outcome"))
          .containsOnly("here already");
    }
  }

  @Test
  void aCartridgeChoosesTheVolumesThatHaveAnySegmentOnIt(@TempDir Path folder) throws IOException {
    site.shell("tape:cartridge-label lto CAP001").succeeded();
    site.api.importImage("volser=V00004&group=taped", Tapes.noise(70));
    site.api.post("/volumes/V00004/migrate");
    site.shell("tape:cartridge-close lto CAP001; tape:cartridge-label lto CAP002").succeeded();
    assertThat(site.rmt("OV00004~2~I12~1~W4~moreC~")).doesNotContain("E");
    site.api.post("/volumes/V00004/migrate");
    for (String cartridge : List.of("CAP001", "CAP002")) {
      assertThat(
              site.shell("tape:shipment-export --dry-run --cartridge", cartridge, folder)
                  .succeeded()
                  .out())
          .contains("V00004")
          .doesNotContain("V00001");
    }
  }
}
