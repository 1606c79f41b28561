package dev.capstan.operator.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.JsonNode;
import dev.capstan.api.CapstanException;
import dev.capstan.engine.offline.SupportMasker;
import dev.capstan.support.text.Json;
import dev.capstan.tape.OutputFile;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "diagnose",
    description =
        "Packs logs, settings, versions, drive traces and threads for support, without secrets.")
final class DiagnoseCommand implements Callable<Integer> {
  private static final int LOG_TAIL = 8 << 20;
  private static final List<String> ROUTES =
      List.of(
          "status",
          "health",
          "plugins",
          "queues",
          "schedules",
          "syncs",
          "libraries",
          "events?limit=2000",
          "threads");

  @ParentCommand private Main main;

  @Parameters(
      arity = "0..1",
      paramLabel = "FILE",
      description = "The ZIP file to write. The default is capstan-TIME.zip.")
  private Path file =
      Path.of(
          "capstan-"
              + DateTimeFormatter.ofPattern("uuuuMMdd-HHmmss")
                  .format(ZonedDateTime.now(ZoneOffset.UTC))
              + ".zip");

  private final SupportMasker secrets = new SupportMasker();

  @Override
  public Integer call() throws IOException {
    Home home = main.home();
    home.checkInitialised();
    for (Path secret : files(home.resolve("secrets"))) {
      secrets.learnAll(tail(secret));
    }
    Map<String, String> parts = new TreeMap<>();
    for (Path setting : files(home.resolve("etc"))) {
      String name = String.valueOf(setting.getFileName());
      if (name.matches("site\\.yaml|.*\\.cfg")) {
        parts.put("etc/" + name, secrets.learnFrom(tail(setting)));
      }
    }
    parts.put(
        "versions.txt",
        String.join("\n", new Distribution().getVersion())
            + "\n"
            + Stream.of("java.vendor", "java.runtime.version", "os.name", "os.version", "os.arch")
                .map(key -> key + " " + System.getProperty(key) + "\n")
                .collect(joining()));
    boolean running = ask(new ApiClient(home), parts);
    OutputFile.write(
        file,
        false,
        out -> {
          ZipOutputStream zip = new ZipOutputStream(out);
          for (Map.Entry<String, String> part : parts.entrySet()) {
            add(zip, part.getKey(), part.getValue());
          }
          for (Path log : files(home.resolve("log"))) {
            if (!log.toString().endsWith(".gz")) {
              add(zip, "log/" + log.getFileName(), tail(log));
            }
          }
          zip.finish();
        });
    System.out.println(
        file
            + " is written"
            + (running ? "" : ", without the state of the site, which does not answer")
            + ". It has volsers and data set names, so look through it before you send it.");
    return 0;
  }

  /** Whether the site answered. What fails is noted in its place. */
  private static boolean ask(ApiClient api, Map<String, String> parts) throws IOException {
    List<String> routes = new ArrayList<>(ROUTES);
    boolean answered = false;
    for (int i = 0; i < routes.size(); i++) {
      String route = routes.get(i);
      String name = "site/" + route.replaceFirst("\\?.*", "").replace('/', '-');
      try {
        String answer = api.text("/" + route);
        parts.put(name + (route.equals("threads") ? ".txt" : ".json"), answer);
        answered = true;
        for (JsonNode library :
            route.equals("libraries")
                ? Json.MAPPER.readTree(answer).path("items")
                : List.<JsonNode>of()) {
          routes.add("libraries/" + library.path("name").asText() + "/trace");
          library
              .findValuesAsText("address")
              .forEach(address -> routes.add("drives/" + address + "/trace"));
        }
      } catch (IOException | CapstanException e) {
        parts.put(name + ".failed", e.toString());
      }
    }
    return answered;
  }

  private void add(ZipOutputStream zip, String name, String text) throws IOException {
    zip.putNextEntry(new ZipEntry(name));
    zip.write(secrets.scrub(text).getBytes(UTF_8));
  }

  private static List<Path> files(Path folder) {
    return Stream.ofNullable(folder.toFile().listFiles(File::isFile))
        .flatMap(Stream::of)
        .map(File::toPath)
        .sorted()
        .toList();
  }

  /** Without NULs, so that a file in UTF-16 hides no secret from the masks. */
  private static String tail(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      in.skipNBytes(Math.max(0, Files.size(file) - LOG_TAIL));
      return new String(in.readNBytes(LOG_TAIL), UTF_8).replace("\0", "");
    }
  }
}
