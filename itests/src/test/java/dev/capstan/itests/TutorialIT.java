package dev.capstan.itests;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.capstan.sdk.testkit.RealSite;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Types the tutorial's commands into one shell, in a folder that has only the distribution's
 * archive, and checks that each prints what the page shows. Only the ports differ from a reader's.
 */
class TutorialIT {
  private static final Pattern STEP =
      Pattern.compile("(?s)```sh\n(.*?)```(?:\\s*```text\n(.*?)```)?");
  private static final String ELLIPSIS = "…";
  private static final String END_OF_STEP = "--end-of-step--";

  /** A block of commands, and the box after it. Commands with no box print nothing. */
  private record Step(String commands, String shown) {
    /**
     * An ellipsis stands for part of a line, or alone for any lines. Columns may be of any width.
     */
    String pattern() {
      return shown
          .lines()
          .map(line -> line.equals(ELLIPSIS) ? "(?:.*\n)*" : patternOf(line))
          .collect(joining());
    }

    private static String patternOf(String line) {
      return Stream.of(singleBlanks(line).split(ELLIPSIS, -1))
          .map(Pattern::quote)
          .collect(joining(".+", "", "\n"));
    }
  }

  @TempDir private Path folder;

  private static String singleBlanks(String text) {
    return text.replaceAll(" +", " ");
  }

  /** A step that fails leaves the site running. */
  @AfterEach
  void stop() {
    Run.of(RunningSite.CAPSTAN, "--home", folder.resolve("home"), "stop");
  }

  @Test
  void everyStepPrintsWhatThePageShows() throws IOException {
    List<Step> steps =
        STEP.matcher(Files.readString(RunningSite.DIST.resolve("docs/start.md")))
            .results()
            .map(step -> new Step(step.group(1), Objects.toString(step.group(2), "")))
            .toList();
    String script =
        steps.stream()
            .map(step -> step.commands() + "echo " + END_OF_STEP + "\n")
            .collect(joining());
    assertThat(script).containsOnlyOnce("--port-offset 0");
    Path archive = Path.of(System.getProperty("archive"));
    Files.copy(archive, folder.resolve(archive.getFileName()));
    ProcessBuilder shell =
        Run.builder(
                "bash",
                "-eo",
                "pipefail",
                "-c",
                "exec 2>&1\n"
                    + script.replace("--port-offset 0", "--port-offset " + RealSite.freeOffset()))
            .directory(folder.toFile());
    shell.environment().put("JAVA_OPTS", System.getProperty("site.options"));

    List<String> printed =
        List.of(Run.of(shell, new byte[0]).succeeded().out().split(END_OF_STEP + "\n", -1));

    assertThat(printed).hasSize(steps.size() + 1);
    for (int i = 0; i < steps.size(); i++) {
      assertThat(singleBlanks(printed.get(i)))
          .as("the output of%n%s", steps.get(i).commands())
          .matches(steps.get(i).pattern());
    }
  }
}
