package dev.capstan.itests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

class ShellIT {
  @AutoClose private static final RunningSite SITE = RunningSite.started("");

  @Test
  void everyCommandHasHelpWithAnExampleAndIsInTheManual() throws IOException {
    Help help = new Help(SITE);
    String manual = Files.readString(RunningSite.DIST.resolve("docs/reference/commands.md"));
    assertThat(help.pages.keySet())
        .allSatisfy(
            command -> {
              assertThat(help.example(command)).startsWith(command);
              assertThat(manual).containsPattern("`" + command + "[ `]");
            });
  }

  /**
   * Whether OPTION takes a value or not, the unknown option is found only if the words are sorted
   * rightly. So no command runs.
   */
  @Test
  void everyOptionOfEveryCommandMayStandAnywhere() {
    Help help = new Help(SITE);
    List<String> lines =
        help.pages.keySet().stream()
            .flatMap(
                command ->
                    help.options(command).stream()
                        .filter(option -> !option.equals("--help"))
                        .map(
                            option ->
                                command
                                    + " word "
                                    + option
                                    + " 1 --unknown-"
                                    + command.substring("tape:".length())
                                    + option
                                    + "=1"))
            .toList();
    String said = type(lines);
    assertThat(lines)
        .hasSizeGreaterThan(200)
        .filteredOn(
            line -> !said.contains("undefined option " + line.substring(line.lastIndexOf(' ') + 1)))
        .isEmpty();
  }

  @Test
  void aTypedLineRunsWhole() {
    assertThat(
            type(List.of("tape:pool default --json | grep name", "echo three   four; tape:pool")))
        .contains("\"default\"", "three four");
  }

  /** At a terminal, where the session goes on after a command has failed. */
  private static String type(List<String> lines) {
    Run typed =
        Run.of(
            SITE.command(
                "timeout",
                "120",
                "ssh",
                "-tt",
                "-F",
                "/dev/null",
                "-i",
                "secrets/shell.key",
                "-p",
                8101 + SITE.offset,
                "-oBatchMode=yes",
                "-oUserKnownHostsFile=secrets/known_hosts",
                "-oHostKeyAlias=capstan-shell",
                "-oKexAlgorithms=ecdh-sha2-nistp256",
                "admin@127.0.0.1"),
            (String.join("\n", lines) + "\nlogout\n").getBytes(UTF_8));
    return typed.out().replaceAll("\u001B\\[[\\d;]*m", "");
  }

  @Test
  void aFlagMayComeBeforeAnOptionWithAValue() throws IOException {
    SITE.api.importImage("volser=FLAGS", Tapes.ABC);
    SITE.shell("tape:dataset-export --unlabelled --recfm FB --lrecl 3 FLAGS flags.bin").succeeded();
    assertThat(SITE.home.resolve("flags.bin")).hasContent("ABC");
  }

  @Test
  void anOperatorTakesVolumesRound() throws IOException {
    Files.write(SITE.home.resolve("it's a tape.aws"), Tapes.ABC);
    assertThat(
            SITE.shell("tape:volume-import", "it's a tape.aws", "--volser", "000100")
                .succeeded()
                .out())
        .contains("000100 imported", Tapes.ABC_DIGEST);
    assertThat(
            SITE.shell(
                    "tape:volume-migrate 000100; tape:volume-evict 0001*; tape:volume-recall 000100-000199")
                .succeeded()
                .out()
                .lines())
        .containsExactly(
            "000100 is stored in local", "000100 has left the cache", "000100 is in the cache");
    assertThat(SITE.shell("tape:volume", "000100", "--json").succeeded().json())
        .isEqualTo(SITE.api.get("/volumes/000100"));
    assertThat(SITE.shell("tape:volume-scratch", "0001*", "--dry-run").succeeded().out())
        .contains("would be scratched");
    assertThat(
            SITE.shell(
                    "tape:volume-scratch 000100; tape:volume-unscratch 0001*; tape:volume-export 000100 out.aws")
                .succeeded()
                .out())
        .contains("private again");
    assertThat(SITE.home.resolve("out.aws")).hasBinaryContent(Tapes.ABC);
    assertThat(
            SITE.shell("tape:drive-mount 0a03 000100; tape:volume; tape:drive-unload 0A03 --force")
                .succeeded()
                .out())
        .containsPattern("000100 +private .* 0A03");
  }

  @Test
  void aFailureHasAStatusAndOnePlainLine() {
    Run missing = SITE.shell("tape:volume", "nope", "--json");
    assertThat(missing.failed())
        .isEqualTo(
            "capstan: there is no volume NOPE: it is in no pool's range, and was never imported\n");
    assertThat(missing.out()).isEmpty();
    assertThat(SITE.shell("tape:volume-import", "absent.aws").failed())
        .contains("no file " + SITE.home.resolve("absent.aws"));
    assertThat(SITE.shell("tape:nonsense").failed()).contains("Command not found");
  }

  @Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  @Test
  void longWorkShowsProgressAndStopsWhenTheOperatorDoes() throws Exception {
    Path pipe = SITE.home.resolve("endless");
    Run.of("mkfifo", pipe).succeeded();
    Process shell =
        SITE.command(RunningSite.CAPSTAN, "shell", "tape:volume-import", "--volser", "LONG", pipe)
            .start();
    CompletableFuture<Void> feeding =
        CompletableFuture.runAsync(
            () -> {
              try (OutputStream out = Files.newOutputStream(pipe)) {
                Tapes.numbered(Long.MAX_VALUE - 1, 32_768).transferTo(out);
              } catch (IOException e) {
                throw new UncheckedIOException(e);
              }
            });
    assertThat(shell.errorReader().readLine()).startsWith("importing endless: ");
    shell.destroy();
    assertThatThrownBy(() -> feeding.get(1, TimeUnit.MINUTES)).hasMessageContaining("Broken pipe");
    SITE.api.call("GET", "/volumes/LONG").problem(404);
    assertThat(SITE.home.resolve("cache").toFile().list())
        .noneMatch(name -> name.startsWith("LONG"));
  }

  @Test
  void shellAndRshWorkWithoutOpenSsh(@TempDir Path bin) throws IOException {
    for (String tool : List.of("sh", "dirname", "readlink")) {
      Files.createSymbolicLink(
          bin.resolve(tool), Path.of(Run.of("sh", "-c", "command -v " + tool).out().strip()));
    }
    SITE.environment.putAll(
        Map.of("PATH", bin.toString(), "JAVA_HOME", System.getProperty("java.home")));
    try {
      assertThat(SITE.shell("tape:pool", "--json").succeeded().json().at("/items/0/name").asText())
          .isEqualTo("default");
      assertThat(SITE.shell("tape:pool", "nope").failed()).contains("there are: default");
      assertThat(SITE.rmt("OV00900~2~W3~ABCI6~1~R9~C~")).isEqualTo("A0~A3~A1~A3~ABCA0~");
    } finally {
      SITE.environment.clear();
    }
  }
}
