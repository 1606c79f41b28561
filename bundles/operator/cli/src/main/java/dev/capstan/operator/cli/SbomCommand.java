package dev.capstan.operator.cli;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.capstan.support.text.Json;
import dev.capstan.tape.Sha256;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import picocli.CommandLine.Command;

@Command(name = "sbom", description = "Prints the distribution's bill of materials, as CycloneDX.")
final class SbomCommand implements Callable<Integer> {
  /** Keyed by package URL. */
  private final Map<String, ObjectNode> components = new TreeMap<>();

  @Override
  public Integer call() throws IOException {
    Path root = Distribution.root();
    try (Stream<Path> files = Files.walk(root)) {
      for (Path jar : files.filter(file -> file.toString().endsWith(".jar")).sorted().toList()) {
        try (InputStream in = Files.newInputStream(jar)) {
          addEmbedded(in);
        }
        Path path = root.relativize(jar);
        int depth = path.getNameCount();
        if (path.startsWith("system") && depth > 4) {
          add(
                  path.subpath(1, depth - 3).toString().replace('/', '.'),
                  path.getName(depth - 3).toString(),
                  path.getName(depth - 2).toString())
              .putArray("hashes")
              .addObject()
              .put("alg", "SHA-256")
              .put("content", Sha256.of(jar));
        }
      }
    }
    ObjectNode bom =
        Json.MAPPER
            .createObjectNode()
            .put("bomFormat", "CycloneDX")
            .put("specVersion", "1.5")
            .put("version", 1);
    bom.putObject("metadata")
        .putObject("component")
        .put("type", "application")
        .put("name", "capstan")
        .put("version", Distribution.version());
    bom.putArray("components").addAll(components.values());
    System.out.println(bom.toPrettyString());
    return 0;
  }

  private ObjectNode add(String group, String name, String version) {
    return components.computeIfAbsent(
        "pkg:maven/" + group + "/" + name + "@" + version,
        purl ->
            Json.MAPPER
                .createObjectNode()
                .put("type", "library")
                .put("bom-ref", purl)
                .put("group", group)
                .put("name", name)
                .put("version", version)
                .put("purl", purl));
  }

  /** Bundles carry libraries whole or unpacked, and Maven leaves each one's coordinates in it. */
  private void addEmbedded(InputStream jar) throws IOException {
    ZipInputStream zip = new ZipInputStream(jar);
    for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
      if (entry.getName().endsWith(".jar")) {
        addEmbedded(zip);
      } else if (entry.getName().matches("META-INF/maven/.*/pom\\.properties")) {
        Properties pom = new Properties();
        pom.load(zip);
        if (pom.stringPropertyNames().containsAll(List.of("groupId", "artifactId", "version"))) {
          add(
              pom.getProperty("groupId"),
              pom.getProperty("artifactId"),
              pom.getProperty("version"));
        }
      }
    }
  }
}
