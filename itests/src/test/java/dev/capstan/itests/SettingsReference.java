package dev.capstan.itests;

import static dev.capstan.itests.ReferencePage.code;
import static dev.capstan.itests.ReferencePage.sentences;
import static java.util.stream.Collectors.joining;

import dev.capstan.engine.database.CatalogKey;
import dev.capstan.engine.policy.PolicyKey;
import dev.capstan.engine.policy.SiteKey;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import javax.xml.parsers.DocumentBuilderFactory;
import org.w3c.dom.Document;
import org.w3c.dom.Element;
import org.w3c.dom.NodeList;

/** Writes {@code settings.md} from the engine's keys and the plug-ins' metatype descriptions. */
final class SettingsReference {
  private static final List<String> HEADINGS = List.of("Key", "Default", "Meaning");

  private SettingsReference() {}

  static ReferencePage of(List<Path> bundles) throws Exception {
    ReferencePage page =
        new ReferencePage(
            "Settings",
            """
        This page lists every key of Capstan's own files in a home's `etc/` folder. [Configuration](configuration.md)
        explains how to write sizes and times, and when a change takes effect. Where the column for the default is
        empty, the key has none, or its meaning says what happens without it.
        """);
    page.block("## site.yaml")
        .block(
            """
        `site.yaml` is the site's policy. Every section may be left out, so an empty file is a complete site. In the
        tables, a dot leads to a key inside another, `NAME` stands for a name that you choose, and `[]` marks a list.
        A list with one item needs no brackets.""");
    for (PolicyKey section : PolicyKey.sections()) {
      page.block("### " + word(section))
          .block(
              sentences(section.form(), section.meaning())
                  + (section.defaultText().isEmpty()
                      ? ""
                      : " The default is " + code(section.defaultText()) + "."))
          .table(HEADINGS, below(section.form(), section).toList());
    }
    page.block("## node.yaml")
        .block(
            "`node.yaml` is optional, and lets one node of a complex differ from the others. It may have the sections "
                + SiteKey.OF_NODE.stream()
                    .map(section -> "[`%s`](#%<s)".formatted(word(section)))
                    .collect(joining(" and "))
                + ", with the same keys as in `site.yaml`. On that node, each replaces the site's whole section.");
    page.block("## dev.capstan.catalog.cfg")
        .block(
            "This file names a PostgreSQL catalog, and is read at each start. Without it, the catalog is embedded.")
        .table(
            HEADINGS,
            Stream.of(CatalogKey.values())
                .map(key -> row(key.word(), key.defaultText(), key.meaning()))
                .toList());
    page.block("## Plug-ins")
        .block(
            "Where a file's name has `NAME` in it, each such file makes one instance of the plug-in.");
    for (Path bundle : bundles) {
      try (ZipFile zip = new ZipFile(bundle.toFile())) {
        for (ZipEntry entry :
            zip.stream()
                .filter(each -> each.getName().matches("OSGI-INF/metatype/.*xml"))
                .toList()) {
          describe(
              DocumentBuilderFactory.newInstance()
                  .newDocumentBuilder()
                  .parse(zip.getInputStream(entry)),
              page);
        }
      }
    }
    return page;
  }

  private static String word(PolicyKey section) {
    return section.form().replaceFirst("\\W.*", "");
  }

  private static Stream<List<String>> below(String path, PolicyKey parent) {
    return parent.children().stream()
        .flatMap(
            key -> {
              String full = path + "." + key.form();
              return Stream.concat(
                  Stream.of(row(full, key.defaultText(), key.meaning())), below(full, key));
            });
  }

  private static void describe(Document metatype, ReferencePage page) {
    Element plugin = elements(metatype, "OCD").findFirst().orElseThrow();
    String name = plugin.getAttribute("name").replaceFirst("^Capstan ", "");
    String files =
        elements(metatype, "Designate")
            .map(
                each ->
                    code(
                        each.hasAttribute("factoryPid")
                            ? each.getAttribute("factoryPid") + "-NAME.cfg"
                            : each.getAttribute("pid") + ".cfg"))
            .sorted()
            .collect(joining(", "));
    page.block("### The " + name + " plug-in")
        .block(
            sentences(name, plugin.getAttribute("description")) + " Its keys are in " + files + ".")
        .table(
            HEADINGS,
            elements(metatype, "AD")
                .map(
                    key ->
                        row(
                            key.getAttribute("id"),
                            key.getAttribute("default").replaceAll("\\\\(.)", "$1"),
                            key.getAttribute("description")))
                .toList());
  }

  private static Stream<Element> elements(Document document, String tag) {
    NodeList found = document.getElementsByTagName(tag);
    return IntStream.range(0, found.getLength()).mapToObj(i -> (Element) found.item(i));
  }

  private static List<String> row(String key, String usual, String meaning) {
    return List.of(code(key), code(usual), sentences(key, meaning));
  }
}
