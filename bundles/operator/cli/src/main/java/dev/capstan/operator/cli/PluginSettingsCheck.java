package dev.capstan.operator.cli;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import java.util.zip.ZipFile;
import javax.xml.stream.XMLInputFactory;
import javax.xml.stream.XMLStreamException;
import javax.xml.stream.XMLStreamReader;

/**
 * Checks the plug-ins' files in {@code etc} against their metatype descriptions. Karaf itself
 * passes over a mistyped key, and takes any word but "true" for false.
 */
final class PluginSettingsCheck {
  private static final String KARAFS_KEYS = "(felix|service|component)\\..*|.*\\.target";

  private enum Type {
    FLAG("(?i)true|false", "true or false"),
    NUMBER("-?\\d{1,9}", "a whole number of at most 9 digits"),
    LONG_NUMBER("-?\\d{1,18}", "a whole number of at most 18 digits"),
    TEXT("(?s).*", "text");

    private final String form;
    private final String wanted;

    Type(String form, String wanted) {
      this.form = form;
      this.wanted = wanted;
    }

    static Type of(String metatype) {
      return switch (metatype) {
        case "Boolean" -> FLAG;
        case "Integer", "Short", "Byte" -> NUMBER;
        case "Long" -> LONG_NUMBER;
        default -> TEXT;
      };
    }
  }

  private final Home home;
  private final Map<String, SortedMap<String, Type>> keysByPid = new TreeMap<>();

  private PluginSettingsCheck(Home home) {
    this.home = home;
  }

  /** One line for each, which shows no value, as that may be a secret. */
  static List<String> mistakes(Home home) throws IOException {
    PluginSettingsCheck settings = new PluginSettingsCheck(home);
    for (Path folder :
        List.of(Distribution.root().resolve("system/dev/capstan"), home.resolve("plugins"))) {
      try (Stream<Path> files = Files.exists(folder) ? Files.walk(folder) : Stream.empty()) {
        for (Path jar : files.filter(file -> file.toString().endsWith(".jar")).toList()) {
          settings.learn(jar);
        }
      }
    }
    return settings.check();
  }

  private void learn(Path jar) throws IOException {
    try (ZipFile zip = new ZipFile(jar.toFile())) {
      for (ZipEntry entry :
          zip.stream()
              .filter(each -> each.getName().matches("OSGI-INF/metatype/.*\\.xml"))
              .toList()) {
        try (InputStream in = zip.getInputStream(entry)) {
          learn(in);
        }
      }
    } catch (ZipException | XMLStreamException e) {
      System.err.println("Warning: the settings of " + jar + " are not checked, as it is damaged");
    }
  }

  private void learn(InputStream description) throws XMLStreamException {
    XMLInputFactory parsers = XMLInputFactory.newDefaultFactory();
    parsers.setProperty(XMLInputFactory.SUPPORT_DTD, false);
    XMLStreamReader xml = parsers.createXMLStreamReader(description);
    Map<String, Type> keys = new TreeMap<>();
    List<String> pids = new ArrayList<>();
    while (xml.hasNext()) {
      String element = xml.next() == XMLStreamReader.START_ELEMENT ? xml.getLocalName() : "";
      if (element.equals("AD")) {
        attribute(xml, "id")
            .ifPresent(
                id ->
                    keys.put(
                        id,
                        attribute(xml, "cardinality").isPresent()
                            ? Type.TEXT
                            : Type.of(attribute(xml, "type").orElse(""))));
      } else if (element.equals("Designate")) {
        attribute(xml, "factoryPid").or(() -> attribute(xml, "pid")).ifPresent(pids::add);
      }
    }
    pids.forEach(pid -> keysByPid.computeIfAbsent(pid, any -> new TreeMap<>()).putAll(keys));
  }

  private static Optional<String> attribute(XMLStreamReader xml, String name) {
    return Optional.ofNullable(xml.getAttributeValue(null, name));
  }

  private List<String> check() throws IOException {
    List<String> mistakes = new ArrayList<>();
    for (Map.Entry<String, SortedMap<String, Type>> plugin : keysByPid.entrySet()) {
      for (String file : home.files(Pattern.quote(plugin.getKey()) + "([-~].*)?\\.cfg")) {
        Properties given = Home.properties(home.etc(file));
        for (String key : new TreeSet<>(given.stringPropertyNames())) {
          Optional<String> mistake = judge(key, given.getProperty(key).strip(), plugin.getValue());
          if (mistake.isPresent()) {
            mistakes.add(home.at(file, key) + mistake.get());
          }
        }
      }
    }
    return mistakes;
  }

  private static Optional<String> judge(String key, String value, SortedMap<String, Type> keys) {
    Type type = keys.get(key);
    if (type == null) {
      // A byte-order mark before a comment reads as a key.
      return key.matches(KARAFS_KEYS) || key.startsWith("\u00EF\u00BB\u00BF#")
          ? Optional.empty()
          : Optional.of("unknown key; here the keys are " + String.join(", ", keys.keySet()));
    }
    return value.matches(type.form) || value.contains("${")
        ? Optional.empty()
        : Optional.of(key + " must be " + type.wanted);
  }
}
