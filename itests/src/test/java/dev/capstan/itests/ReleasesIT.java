package dev.capstan.itests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import aQute.bnd.differ.Baseline;
import aQute.bnd.differ.DiffPluginImpl;
import aQute.bnd.osgi.Domain;
import aQute.bnd.osgi.Jar;
import aQute.bnd.osgi.Processor;
import aQute.bnd.service.diff.Diff;
import aQute.bnd.version.Version;
import com.fasterxml.jackson.databind.JsonNode;
import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Set;
import java.util.StringJoiner;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Holds this build to each release in {@code released/}. {@code -Drecord=NAME} adds one. */
class ReleasesIT {
  private static final Path RELEASED = Path.of("released").toAbsolutePath();
  private static final String POLICY =
      "scratch: {hold: 90y, reuseDelay: 0}\nbackup: {every: 0}\ngroups: {default: {copies: [local, lto]}, secret: {copies: [local, lto], encrypt: true}, kept: {cacheOnly: true}}\n";
  private static final String[] STORED = {
    "etc/site.yaml",
    "etc/dev.capstan.backstore.tape-lto.cfg",
    "secrets/site.keys",
    "catalog",
    "cache",
    "backstore",
    "site.id",
    "site.stamp",
    "backup.zip",
    "shipment",
    "token",
    "volumes.json",
    "images"
  };

  @AutoClose private final RunningSite site = new RunningSite();

  static List<Path> releases() throws IOException {
    try (Stream<Path> all = Files.list(RELEASED)) {
      return all.sorted().toList();
    }
  }

  /** All that {@code then} said is still so. */
  private static void assertHolds(JsonNode now, JsonNode then, String place) {
    if (then.isObject()) {
      then.properties()
          .forEach(
              field ->
                  assertHolds(
                      now.path(field.getKey()), field.getValue(), place + "." + field.getKey()));
    } else if (then.isArray()) {
      assertThat(now.size()).as(place).isEqualTo(then.size());
      IntStream.range(0, then.size())
          .forEach(i -> assertHolds(now.get(i), then.get(i), place + "[" + i + "]"));
    } else {
      assertThat(now).as(place).isEqualTo(then);
    }
  }

  private void assertImages(String... without) {
    File[] images =
        site.home
            .resolve("images")
            .toFile()
            .listFiles(file -> !List.of(without).contains(file.getName()));
    assertThat(images)
        .hasSizeGreaterThan(3)
        .allSatisfy(
            image -> assertThat(image).hasBinaryContent(site.api.export(image.getName(), "aws")));
  }

  @ParameterizedTest
  @MethodSource("releases")
  void itsHomeOpensWholeAndAllThatProgramsUsedIsStillThere(Path release) throws IOException {
    site.capstan("check", release.resolve("site.yaml")).succeeded();
    site.run("tar", "-xzf", release.resolve("home.tar.gz")).succeeded();
    site.start();
    assertHolds(
        site.api.as(Files.readString(site.home.resolve("token"))).get("/volumes?state=private"),
        Api.parse(Files.readAllBytes(site.home.resolve("volumes.json"))),
        "volumes");
    assertThat(site.home.resolve("catalog/tape-lto.db"))
        .as("the ledger, once imported")
        .doesNotExist();
    assertThat(site.api.get("/backstores/lto/cartridges").findValuesAsText("state"))
        .contains("filling");
    assertImages();
    JsonNode audit = site.api.post("/audit");
    assertThat(audit.get("findings")).isEmpty();
    assertThat(audit.get("checked").asInt()).isGreaterThan(8);
    assertThat(site.api.post("/shipments/import?folder=shipment&dryRun=true").get("items"))
        .isNotEmpty();

    assertThat(Files.readAllLines(release.resolve("surface.txt")))
        .as("what the release had, and this build lacks")
        .filteredOn(Predicate.not(Surface.of(site)::contains))
        .isEmpty();

    site.capstan("stop").succeeded();
    site.capstan("catalog", "restore", "backup.zip").succeeded();
    site.run(
            "sh",
            "-c",
            "rm -r catalog ledgers cache backstore/local etc/*file-local.cfg && sed -i 's/local, //g' etc/site.yaml")
        .succeeded();
    site.start().api.post("/catalog/rebuild");
    assertImages("V00005");
    assertThat(site.api.get("/volumes/V00002").at("/lock/legalHold").asText()).isEqualTo("a case");
  }

  @ParameterizedTest
  @MethodSource("releases")
  void itsHistoryIsThereOnceAlsoAfterItsBackupIsRestored(Path release) throws IOException {
    site.run("tar", "-xzf", release.resolve("home.tar.gz")).succeeded();
    site.write("etc/site.yaml", POLICY + "history: {detail: 90y}\n");
    for (int start = 0; start < 2; start++) {
      assertThat(site.start().api.get("/events?where=kind%3Dwritten").findValuesAsText("volser"))
          .containsExactly("V00005", "V00005", "V00004", "V00003", "V00002", "V00001", "V00001");
      site.capstan("stop").succeeded();
      site.capstan("catalog", "restore", "backup.zip").succeeded();
    }
  }

  @ParameterizedTest
  @MethodSource("releases")
  void itsHomeWithAnOutsidersPluginOpensAndThePluginRuns(Path release) throws IOException {
    site.run("tar", "-xzf", release.resolve("plugin-home.tar.gz")).succeeded();
    for (int start = 0; start < 2; start++) {
      site.start();
      assertThat(site.api.plugin("com.example.vault").toString()).contains("running", "\"up\"");
      assertThat(site.api.plugin("com.example.dropped").toString()).contains("running");
      assertThat(site.api.get("/volumes/V00001").get("cached").asBoolean()).isFalse();
      assertThat(site.api.export("V00001", "aws")).isEqualTo(Tapes.ABC);
      site.api.sendAway("V00001");
      site.capstan("stop").succeeded();
    }
  }

  /** An operator may install a released plug-in's JAR, which links more than the API. */
  @Test
  void theFirstReleasesOwnPluginStillRuns() throws IOException {
    Path keys = site.home.resolve("etc/keys.properties");
    String key = Files.readString(keys).replaceFirst("(?s).*admin = (\\S+?),.*", "$1");
    Files.writeString(
        keys, "\noperator = %s,operator,ssh\n".formatted(key), StandardOpenOption.APPEND);
    site.start()
        .api
        .call(
            "POST", "/plugins/upgrade", Files.readAllBytes(RELEASED.resolve("0.1.0/host.rmt.jar")))
        .json(200);
    await().until(() -> site.shell("tape:rmt-key").out().contains("SHA256:"));
    assertThat(site.ssh("operator", "tape:rmt-key").out()).contains("needs the role administrator");
    assertThat(site.shell("tape:rmt-key-remove", "nobody", "--dry-run").failed())
        .contains("nobody");
    assertThat(site.rmt("OV00001~2~W3~ABCC~")).isEqualTo("A0~A3~A0~");
  }

  @ParameterizedTest
  @MethodSource("releases")
  void itsExportedPackagesAreCompatible(Path release) throws Exception {
    try (Jar then = new Jar(release.resolve("api.jar").toFile());
        Jar now = new Jar("now", new ByteArrayInputStream(Jars.shipped("dev.capstan.api")));
        Processor reporter = new Processor()) {
      Set<Baseline.Info> packages =
          new Baseline(reporter, new DiffPluginImpl()).baseline(now, then, null);
      assertThat(packages)
          .hasSizeGreaterThan(1)
          .allSatisfy(
              each -> {
                assertThat(breaks(each.packageDiff)).as("incompatible changes").isEmpty();
                assertThat(each.mismatch)
                    .as(
                        "%s has grown, so its @Version must be %s",
                        each.packageName, each.suggestedVersion)
                    .isFalse();
              });
    }
  }

  /** bnd gives a bundle that implements a provider type, as by wrapping a Content, such a range. */
  @ParameterizedTest
  @MethodSource("releases")
  void aPluginThatImportsOnlyItsMinorVersionsRuns(Path release) throws Exception {
    StringJoiner imports = new StringJoiner(",", "Import-Package: org.osgi.framework,", "");
    try (Jar then = new Jar(release.resolve("api.jar").toFile())) {
      Domain.domain(then.getManifest())
          .getExportPackage()
          .forEach(
              (name, clause) -> {
                Version version = Version.parseVersion(clause.getVersion());
                imports.add("%s;version=\"[%s,%s)\"".formatted(name, version, version.bumpMinor()));
              });
    }
    site.write("etc/site.yaml", "groups: {default: {copies: [narrow]}}\n")
        .start()
        .api
        .call("POST", "/plugins", Jars.rogue("narrow", "1", "well", imports.toString()))
        .json(201);
    site.capstan("stop").succeeded();
    site.start();
    await()
        .untilAsserted(
            () ->
                assertThat(site.api.plugin("com.example.narrow").toString())
                    .contains("running", "\"up\""));
  }

  private static List<String> breaks(Diff diff) {
    return switch (diff.getDelta()) {
      case REMOVED, ADDED -> List.of(diff.getDelta() + " " + diff.getName());
      case MAJOR ->
          diff.getChildren().stream()
              .flatMap(child -> breaks(child).stream())
              .map(what -> diff.getName() + " " + what)
              .toList();
      default -> List.of();
    };
  }

  @Test
  @EnabledIfSystemProperty(named = "record", matches = ".+")
  void recordThisRelease() throws IOException {
    Path release = Files.createDirectories(RELEASED.resolve(System.getProperty("record")));
    site.write("etc/site.yaml", POLICY)
        .write("etc/dev.capstan.backstore.tape-lto.cfg", "name = lto\npath = backstore/lto\n")
        .start();
    site.shell("tape:cartridge-label lto CAP001").succeeded();
    site.api.importImage("volser=V00001", Tapes.ABC);
    site.api.post("/volumes/V00001/migrate");
    site.api.post("/volumes/V00001/scratch");
    site.api.importImage("volser=V00001", Tapes.numbered(100, 30_000).readAllBytes());
    site.api.importImage("volser=V00002&group=secret", Tapes.noise(1));
    site.api
        .call(
            "POST",
            "/datasets?dsn=PAY.ROLL&mode=text&recfm=FB&lrecl=80&volser=V00003",
            "one\ntwo\n".getBytes(UTF_8))
        .json(201);
    site.api.importImage("volser=V00004", Tapes.ABC);
    site.api.importImage("volser=V00005&group=kept", Tapes.ABC);
    assertThat(site.rmt("OV00005~2~I12~1~W4~moreC~")).doesNotContain("E");
    site.api.post("/volumes/V00002/legal-hold?reason=a+case");
    Files.createDirectory(site.home.resolve("images"));
    for (int i = 1; i <= 5; i++) {
      site.api.post("/volumes/V0000" + i + "/migrate");
      Files.write(site.home.resolve("images/V0000" + i), site.api.export("V0000" + i, "aws"));
    }
    site.shell(
            "tape:key-rotate; tape:volume-evict V00001-V00003; tape:shipment-export shipment V00002-V00003; tape:catalog-backup; tape:catalog-fetch local backup.zip; tape:backlog --wait lto")
        .succeeded();
    site.write("token", site.api.post("/tokens?name=old&expires=10y").get("secret").asText())
        .write("volumes.json", site.api.get("/volumes?state=private").toString());
    Files.write(release.resolve("surface.txt"), Surface.of(site));
    Files.write(release.resolve("api.jar"), Jars.shipped("dev.capstan.api"));
    Files.copy(
        RunningSite.DIST.resolve("config/examples/site.yaml"),
        release.resolve("site.yaml"),
        StandardCopyOption.REPLACE_EXISTING);
    site.capstan("stop").succeeded();
    site.run(
            Stream.concat(
                    Stream.of(
                        "tar", "--owner=0", "--group=0", "-czf", release.resolve("home.tar.gz")),
                    Stream.of(STORED))
                .toArray())
        .succeeded();
  }

  /** {@code -Dplugin} names the built project of docs/tasks/write-backstore.md, untouched. */
  @Test
  @EnabledIfSystemProperty(named = "record", matches = ".+")
  void recordAHomeWithAnOutsidersPlugin() throws IOException {
    Path release = Files.createDirectories(RELEASED.resolve(System.getProperty("record")));
    Path project = Path.of(System.getProperty("plugin"));
    String settings = "etc/com.example.vault-example.cfg";
    site.write(settings, Files.readString(project.resolve(settings)))
        .write("etc/site.yaml", "backup: {every: 0}\ngroups: {default: {copies: [example]}}\n")
        .start();
    // The home keeps whatever the release makes of a file that is dropped while it is stopped.
    site.capstan("stop").succeeded();
    Files.write(site.home.resolve("deploy/dropped.jar"), Jars.rogue("dropped", "1", "well"));
    site.start()
        .api
        .call("POST", "/plugins", Files.readAllBytes(project.resolve("target/vault-1.0.0.kar")))
        .json(201);
    site.api.importImage("volser=V00001", Tapes.ABC);
    site.api.sendAway("V00001");
    site.capstan("stop").succeeded();
    site.start().capstan("stop").succeeded();
    site.run(
            "tar",
            "--owner=0",
            "--group=0",
            "--format=posix",
            "-czf",
            release.resolve("plugin-home.tar.gz"),
            "etc/site.yaml",
            settings,
            "catalog",
            "backstore",
            "plugins",
            "deploy",
            "site.id",
            "site.stamp")
        .succeeded();
  }
}
