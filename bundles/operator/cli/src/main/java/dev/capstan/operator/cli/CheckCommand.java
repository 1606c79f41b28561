package dev.capstan.operator.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.capstan.api.CapstanException;
import dev.capstan.engine.offline.OfflineSite;
import dev.capstan.engine.offline.PolicySummary;
import dev.capstan.support.text.Table;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(name = "check", description = "Validates the configuration, naming file, line and remedy.")
final class CheckCommand implements Callable<Integer> {
  @ParentCommand private Main main;

  @Parameters(
      arity = "0..1",
      paramLabel = "FILE",
      description = "A policy to try in place of etc/site.yaml.")
  private @Nullable Path candidate;

  private final List<String> problems = new ArrayList<>();

  @Override
  public Integer call() throws IOException {
    Home home = main.home();
    home.checkInitialised();
    checkPorts(home);
    Set<String> backstores = checkBackstores(home);
    problems.addAll(PluginSettingsCheck.mistakes(home));
    new OfflineSite(home.root())
        .checkPolicy(candidate, problems::add)
        .ifPresent(policy -> show(policy, backstores));
    problems.forEach(System.err::println);
    return problems.isEmpty() ? 0 : 1;
  }

  private void show(PolicySummary policy, Set<String> backstores) {
    policy.backstores().stream()
        .filter(name -> !backstores.contains(name))
        .forEach(
            name ->
                System.err.println(
                    "Warning: site.yaml copies to '"
                        + name
                        + "', and no etc/dev.capstan.backstore.*.cfg has that name; its volumes will wait in the cache"));
    policy.warnings().forEach(warning -> System.err.println("Warning: " + warning));
    if (problems.isEmpty()) {
      System.out.println("The configuration is valid.");
      Table table = new Table();
      policy.lines().forEach(line -> table.row(line.kind(), line.text()));
      table.print(System.out);
    }
  }

  private void checkPorts(Home home) throws IOException {
    try {
      home.checkTls();
    } catch (CapstanException e) {
      problems.add(e.getMessage());
    }
    Map<Integer, String> taken = new HashMap<>();
    for (Home.Listener listener : home.listeners()) {
      try {
        String other = taken.putIfAbsent(home.bound(listener).getPort(), listener.file());
        if (other != null) {
          problems.add(
              home.at(listener.file(), listener.portKey())
                  + "etc/"
                  + other
                  + " has the same port; give each its own");
        }
      } catch (CapstanException e) {
        problems.add(e.getMessage());
      }
    }
  }

  private Set<String> checkBackstores(Home home) throws IOException {
    Map<String, String> names = new HashMap<>();
    for (String file : home.backstoreFiles()) {
      String name = home.instanceName(file);
      String other = names.putIfAbsent(name, file);
      String start = new String(Files.readAllBytes(home.etc(file)), ISO_8859_1);
      if (start.contains("\0") || start.matches("(?s)\u00EF\u00BB\u00BF\\w.*")) {
        problems.add(
            home.at(file, "name")
                + "Karaf cannot read UTF-16 or a byte-order mark; save the file as plain UTF-8");
      } else if (name.isEmpty()) {
        problems.add(home.at(file, "name") + "the backstore has no name; add 'name = ...'");
      } else if (other != null) {
        problems.add(
            home.at(file, "name")
                + "etc/"
                + other
                + " has the name '"
                + name
                + "' too; give each backstore its own");
      } else if (file.startsWith("dev.capstan.backstore.file-")
          && Home.properties(home.etc(file)).getProperty("path", "").isBlank()) {
        problems.add(home.at(file, "path") + "the backstore has no folder; add 'path = ...'");
      }
    }
    return names.keySet();
  }
}
