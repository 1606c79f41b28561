package dev.capstan.operator.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Sizes;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.policy.BackstoreLimits;
import dev.capstan.engine.policy.GroupFilters;
import dev.capstan.engine.policy.NodeYaml;
import dev.capstan.engine.policy.Policy;
import dev.capstan.engine.policy.PolicyChange;
import dev.capstan.engine.policy.SiteYaml;
import dev.capstan.engine.text.PolicyException;
import dev.capstan.engine.text.SiteText;
import dev.capstan.engine.text.Units;
import dev.capstan.operator.support.Table;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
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
    problems.addAll(PluginSettings.mistakes(home));
    try {
      Policy policy = checkPolicy(home);
      policy.backstores().stream()
          .filter(name -> !backstores.contains(name))
          .forEach(
              name ->
                  System.err.println(
                      "Warning: site.yaml copies to '"
                          + name
                          + "', and no etc/dev.capstan.backstore.*.cfg has that name; its volumes will wait in the cache"));
      if (problems.isEmpty()) {
        System.out.println("The configuration is valid.");
        describe(policy).print(System.out);
      }
    } catch (PolicyException e) {
      problems.add(
          candidate == null
              ? e.getMessage()
              : e.getMessage().replace("etc/site.yaml", candidate.toString()));
    }
    problems.forEach(System.err::println);
    return problems.isEmpty() ? 0 : 1;
  }

  private Policy checkPolicy(Home home) throws PolicyException {
    String text = SiteText.read(requireNonNullElse(candidate, home.etc("site.yaml")));
    SiteYaml site = SiteYaml.parse(text);
    Optional<Catalog> existing = Catalog.toRead(home.root());
    if (existing.isPresent()) {
      try (Catalog catalog = existing.get()) {
        List<PolicyException.Problem> objections =
            catalog.read(tables -> new PolicyChange(tables, site).objections());
        if (!objections.isEmpty()) {
          throw new PolicyException(objections);
        }
      }
    }
    try {
      return new NodeYaml(home.etc("node.yaml")).over(text);
    } catch (PolicyException e) {
      problems.add(NodeYaml.describe(e));
      return site.policy();
    }
  }

  private static Table describe(Policy policy) {
    Table table =
        new Table()
            .row("Cache", Sizes.format(policy.cache().size()))
            .row("Drives", policy.drives().size());
    policy
        .pools()
        .values()
        .forEach(
            pool ->
                table.row(
                    "Pool",
                    pool.name()
                        + ": "
                        + Table.text(pool.ranges())
                        + ", each of "
                        + Sizes.format(pool.capacity())));
    policy
        .groups()
        .values()
        .forEach(
            group ->
                table.row(
                    "Group",
                    group.name()
                        + ": pool "
                        + group.pool()
                        + ", compression "
                        + Table.text(group.compression())
                        + ", copies to "
                        + Table.text(group.copies())
                        + ", priority "
                        + group.priority()
                        + (group.keystore() == null ? "" : ", encrypted")
                        + (group.writeOnce() ? ", write-once" : "")
                        + (group.lockFor().isZero()
                            ? ""
                            : ", locked for " + Units.format(group.lockFor()))
                        + (group.leaveFirst()
                            ? ", leaves first"
                            : ", kept for " + Units.format(group.keep()))));
    describe(policy.filters(), table);
    policy
        .libraries()
        .values()
        .forEach(
            library ->
                table.row(
                    "Library",
                    library.name()
                        + ": "
                        + library.target()
                        + ", "
                        + library.drives().size()
                        + " drive(s), "
                        + library.slots()
                        + " slot(s), group "
                        + library.group()
                        + ", for "
                        + (library.initiators().isEmpty()
                            ? "loopback"
                            : Table.text(library.initiators()))));
    policy
        .limits()
        .forEach(
            (name, limits) ->
                table.row(
                    "Backstore",
                    name
                        + ": "
                        + limits.tasks()
                        + " task(s)"
                        + (limits.size() == BackstoreLimits.NONE
                            ? ""
                            : ", up to " + Sizes.format(limits.size()))
                        + (limits.bandwidth() == BackstoreLimits.NONE
                            ? ""
                            : ", " + Sizes.format(limits.bandwidth()) + "/s")
                        + (limits.windows().isEmpty() ? "" : ", " + Table.text(limits.windows()))));
    return table.row(
        "Scratch",
        "held for "
            + Units.format(policy.scratch().hold())
            + ", rests for "
            + Units.format(policy.scratch().reuseDelay()));
  }

  private static void describe(GroupFilters filters, Table table) {
    new TreeMap<>(filters.dataClasses())
        .forEach((name, group) -> table.row("Filter", "data class " + name + " to " + group));
    filters.includes().forEach(rule -> table.row("Filter", rule.pattern() + " to " + rule.group()));
    filters
        .excludes()
        .forEach(rule -> table.row("Filter", rule.pattern() + " not to " + rule.group()));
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
