package dev.capstan.itests;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.jar.JarFile;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Follows each guide to the letter, outside the checkout, with only what {@code mvn install}
 * publishes.
 */
class SdkIT {
  private static final String VERSION = System.getProperty("version");

  @AutoClose
  private static final RunningSite SITE =
      RunningSite.started(
          "groups: {default: {}, far: {copies: [example]}}\nscratch: {minAge: 0, maxPercentPerSync: 100}");

  @TempDir private static Path repository;
  @TempDir private Path desk;

  /**
   * Everything but our own artifacts is a link to the build's repository, which gets none of those.
   */
  @BeforeAll
  static void publish() throws IOException {
    Path shared = Path.of(System.getProperty("repository"));
    try (Stream<Path> groups = Files.list(shared)) {
      for (Path group : groups.filter(each -> !each.endsWith("dev")).toList()) {
        Files.createSymbolicLink(repository.resolve(group.getFileName()), group);
      }
    }
    publish("", "parent", null);
    publish("bundles", "bundles", null);
    publish("bundles/api", "dev.capstan.api", "jar");
    publish("bundles/sdk/testkit", "dev.capstan.sdk.testkit", "jar");
    publish("bundles/sdk/archetype", "archetypes", null);
    publish("bundles/sdk/archetype/backstore", "backstore-archetype", "jar");
    publish("bundles/sdk/archetype/tms", "tms-archetype", "jar");
    publish("bundles/sdk/archetype/report", "report-archetype", "jar");
    publish("karaf-assembly", "capstan", "tar.gz");
  }

  /** Or JUnit would warn of each link. */
  @AfterAll
  static void unlink() {
    Run.of("find", repository, "-maxdepth", "1", "-type", "l", "-delete").succeeded();
  }

  private static void publish(String module, String artifact, @Nullable String type)
      throws IOException {
    Path folder =
        Files.createDirectories(repository.resolve("dev/capstan/" + artifact + "/" + VERSION));
    String name = artifact + "-" + VERSION + ".";
    Files.copy(Path.of("..", module, "pom.xml"), folder.resolve(name + "pom"));
    if (type != null) {
      Files.copy(Path.of("..", module, "target", name + type), folder.resolve(name + type));
    }
  }

  private String follow(String guide) throws IOException {
    String steps =
        Pattern.compile("(?s)```sh\n(.*?)```")
            .matcher(Files.readString(RunningSite.DIST.resolve("docs/tasks/" + guide)))
            .results()
            .map(block -> block.group(1))
            .collect(joining());
    ProcessBuilder shell = SITE.command("sh", "-ec", steps).directory(desk.toFile());
    shell
        .environment()
        .merge("PATH", RunningSite.DIST.resolve("bin").toString(), (path, bin) -> bin + ":" + path);
    shell
        .environment()
        .merge(
            "MAVEN_OPTS",
            " -XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Dorg.slf4j.simpleLogger.log.org.apache.maven.cli.transfer=warn -Dmaven.repo.local="
                + repository,
            String::concat);
    shell.environment().keySet().removeAll(Set.of("MAVEN_PROJECTBASEDIR", "MAVEN_CMD_LINE_ARGS"));
    String said = Run.of(shell, new byte[0]).succeeded().out();
    assertThat(said)
        .containsPattern(
            "Tests run: \\d+, Failures: 0, Errors: 0, Skipped: 0.* in com.example.\\w+.SiteIT");
    return said;
  }

  @Test
  void aBackstoreFromTheArchetypeCopiesAndRecalls() throws IOException {
    assertThat(follow("write-backstore.md"))
        .contains("in com.example.vault.FolderBackstoreTest", "example passed");

    byte[] image = Tapes.noise(100);
    SITE.api.importImage("group=far&volser=FAR", image);
    assertThat(SITE.api.sendAway("FAR").at("/copies/0/backstore").asText()).isEqualTo("example");
    assertThat(SITE.api.export("FAR", "aws")).isEqualTo(image);
    try (JarFile bundle = new JarFile(desk.resolve("vault/target/vault-1.0.0.jar").toFile())) {
      assertThat(bundle.stream().map(ZipEntry::getName))
          .anyMatch(name -> name.startsWith("OSGI-INF/metatype/"))
          .contains("org/apache/commons/io/IOUtils.class");
    }
  }

  @Test
  void anAdapterFromTheArchetypeSyncs() throws IOException {
    SITE.api.importImage("volser=V00001", Tapes.ABC);

    assertThat(follow("write-tms-adapter.md")).contains("in com.example.ledger.ListAdapterTest");

    assertThat(
            SITE.api
                .call(
                    "POST",
                    "/tms/example/sync?apply=true",
                    Files.readAllBytes(desk.resolve("ledger/feed.txt")))
                .json(200)
                .get("scratched"))
        .hasToString("[\"V00001\"]");
  }

  @Test
  void aReportFromTheArchetypeAppearsWithoutARestart() throws IOException {
    long pid = SITE.pid();
    SITE.api.call("POST", "/datasets?dsn=HR.STAFF", new byte[100]).json(201);
    assertThat(follow("write-report.md"))
        .contains("in com.example.owners.OwnersReportTest", "Volumes by owner");
    assertThat(SITE.api.get("/reports").get("items").findValuesAsText("name")).contains("owners");
    assertThat(SITE.api.get("/reports/owners?where=owner%3DHR").at("/items/0/volumes").asInt())
        .isEqualTo(1);
    assertThat(SITE.pid()).isEqualTo(pid);
  }
}
