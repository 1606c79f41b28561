package dev.capstan.operator.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.capstan.api.CapstanException;
import dev.capstan.api.VolserRange;
import dev.capstan.engine.offline.OfflineSite;
import dev.capstan.support.text.Json;
import dev.capstan.tape.OutputFile;
import java.io.IOException;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.GeneralSecurityException;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.IntFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

/**
 * A DR test is a second, throwaway site inside production's home, which reads production's
 * backstores.
 */
@Command(
    name = "drtest",
    description = "Rehearses a disaster beside production.",
    synopsisSubcommandLabel = "COMMAND")
final class DrTestCommands {
  private static final Pattern RELATIVE =
      Pattern.compile("(?m)^(\\h*(?:path|certificate)\\h*[=:]\\h*)(?!/)(?=\\S)");
  private static final int MOST_EVENTS = 10_000;

  /**
   * What a test did.
   *
   * @param verified the volumes that came from a backstore, and passed their checks
   * @param whole false if the test's site could not be asked, or did more than this lists
   */
  record Report(
      Instant since,
      Instant ended,
      boolean whole,
      Set<String> read,
      Set<String> verified,
      Set<String> written,
      Set<String> scratched,
      List<String> failures) {}

  @ParentCommand private Main main;

  private Home test() {
    return new Home(main.home().resolve(OfflineSite.DR_TEST_FOLDER));
  }

  @Command(
      name = "start",
      description =
          "Starts a site that sees the volumes as they are now, and whose writes are thrown away.")
  void start(
      @Option(
              names = "--range",
              paramLabel = "RANGE",
              defaultValue = "DR0000-DR9999",
              description =
                  "The volsers of the test's scratch volumes. The default is ${DEFAULT-VALUE}.")
          String range,
      @Option(
              names = "--port-offset",
              paramLabel = "N",
              defaultValue = "1000",
              description =
                  "Is added to production's ports to give the test's. The default is ${DEFAULT-VALUE}.")
          int offset)
      throws IOException, GeneralSecurityException {
    Home production = main.home();
    new ServerProcess(production).checkRunning();
    String policy = new OfflineSite(production.root()).drTestPolicy(VolserRange.parse(range));
    new ApiClient(production).post("/drtest/start", "");
    try {
      furnish(production, test(), policy);
      new HomeSetup(test())
          .init(production.bound(Home.SHELL).getPort() - Home.SHELL.usualPort() + offset);
      new ServerProcess(test())
          .start()
          .forEach(warning -> System.err.println("Warning: " + warning));
    } catch (IOException | CapstanException e) {
      discard();
      throw e;
    }
    System.out.println(
        "The test site serves at "
            + new ApiClient(test()).url()
            + ". Reach it with --home "
            + test().root()
            + ", and end it with 'capstan drtest end'.");
  }

  private static void furnish(Home production, Home test, String policy) throws IOException {
    Files.createDirectories(test.resolve("etc"));
    Files.writeString(test.etc("site.yaml"), policy);
    Files.writeString(
        test.etc("dev.capstan.backstore.file-drtest.cfg"),
        "name = " + OfflineSite.DR_TEST_BACKSTORE + "\npath = backstore/drtest\n");
    // Cartridges stay with production, whose drives they need.
    for (String file :
        production.files(
            "dev\\.capstan\\.(backstore\\.(?!tape-)|keystore\\.|tms\\.(?!source-|zosmf-)).*\\.cfg|rmt_authorized_keys")) {
      String text = Files.readString(production.etc(file), ISO_8859_1);
      Files.writeString(
          test.etc(file),
          file.contains(".backstore.")
              ? RELATIVE
                  .matcher(text)
                  .replaceAll("$1" + Matcher.quoteReplacement(production.root() + "/"))
              : text,
          ISO_8859_1);
    }
    for (String folder : List.of("secrets", "deploy")) {
      Files.createDirectories(
          test.resolve(folder),
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
      try (Stream<Path> files = Files.list(production.resolve(folder))) {
        for (Path file :
            files
                .filter(each -> Files.isRegularFile(each) && !each.endsWith("admin.token"))
                .toList()) {
          Files.copy(
              file,
              test.resolve(folder).resolve(file.getFileName()),
              StandardCopyOption.COPY_ATTRIBUTES);
        }
      }
    }
  }

  @Command(
      name = "end",
      description = "Discards the test's writes, and leaves a report of what it read and verified.")
  void end() throws IOException {
    new ServerProcess(main.home()).checkRunning();
    JsonNode since = new ApiClient(main.home()).get("/drtest").path("since");
    if (since.isNull()) {
      if (!Files.exists(test().root())) {
        throw new CapstanException(
            CapstanException.Reason.CONFLICT,
            "no DR test is running; 'capstan drtest start' starts one");
      }
      discard();
      System.out.println("What an earlier test left is removed.");
      return;
    }
    Report report = report(Instant.parse(since.asText()));
    Path file =
        Files.createDirectories(main.home().resolve("reports"))
            .resolve("drtest-" + report.ended().toString().replace(":", "") + ".json");
    OutputFile.write(
        file,
        true,
        out -> out.write(Json.MAPPER.writerWithDefaultPrettyPrinter().writeValueAsBytes(report)));
    discard();
    System.out.println(
        "The test read "
            + report.read().size()
            + " volume(s), verified "
            + report.verified().size()
            + " from the backstores, and had "
            + report.failures().size()
            + " failure(s). Its writes to "
            + report.written().size()
            + " are discarded. The report is "
            + file);
  }

  private Report report(Instant since) {
    Instant now = Instant.now().truncatedTo(ChronoUnit.SECONDS);
    try {
      new ServerProcess(test()).start();
      List<List<JsonNode>> kinds = new ArrayList<>();
      for (String kind :
          List.of(
              "mount_hit,mount_miss,exported,recalled",
              "recalled",
              "written",
              "scratched",
              "mount_failed")) {
        kinds.add(
            new ApiClient(test())
                .get(
                    "/events?limit="
                        + MOST_EVENTS
                        + "&where="
                        + URLEncoder.encode("kind in (" + kind + ")", UTF_8))
                .path("items")
                .valueStream()
                .toList());
      }
      IntFunction<Set<String>> volsers =
          kind ->
              kinds.get(kind).stream()
                  .map(event -> event.path("volser").asText())
                  .collect(Collectors.toCollection(TreeSet::new));
      return new Report(
          since,
          now,
          kinds.stream().allMatch(events -> events.size() < MOST_EVENTS),
          volsers.apply(0),
          volsers.apply(1),
          volsers.apply(2),
          volsers.apply(3),
          kinds.get(4).stream().map(event -> event.path("detail").asText()).toList());
    } catch (IOException | GeneralSecurityException | CapstanException e) {
      return new Report(
          since,
          now,
          false,
          Set.of(),
          Set.of(),
          Set.of(),
          Set.of(),
          List.of("the test's site could not be asked: " + e.getMessage()));
    }
  }

  private void discard() throws IOException {
    new ServerProcess(test()).stop();
    HomeSetup.deleteTree(test().root());
    new ApiClient(main.home()).post("/drtest/end", "");
  }
}
