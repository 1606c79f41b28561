package dev.capstan.engine;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.ArchConfiguration;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Checks the engine against the rules in docs/contributing/architecture.md. */
class EngineRulesTest {
  private static final Path SOURCES = Path.of("src/main/java/dev/capstan/engine");

  /** From the bottom up. */
  private static final List<List<String>> LAYERS =
      List.of(
          List.of("text", "task", "database", "select", "event"),
          List.of("catalog", "node", "policy", "plugin"),
          List.of("volume", "cache", "backstore", "changer", "relay"),
          List.of("copy", "recall", "journal", "queue", "retention", "cartridge"),
          List.of("draft", "drive", "library"),
          List.of(
              "inventory",
              "dataset",
              "placement",
              "tms",
              "history",
              "health",
              "report",
              "recovery",
              "backup",
              "complex",
              "peer",
              "access",
              "offline"));

  static { // Only the engine's own classes matter, and reading the JDK's takes long.
    ArchConfiguration.get().setResolveMissingDependenciesFromClassPath(false);
  }

  private static final JavaClasses ENGINE =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("dev.capstan.engine");

  private static String[] packages(List<List<String>> layers) {
    return layers.stream()
        .flatMap(List::stream)
        .map(name -> "dev.capstan.engine." + name)
        .toArray(String[]::new);
  }

  private static List<Path> sources() throws IOException {
    try (Stream<Path> files = Files.walk(SOURCES)) {
      return files.filter(Files::isRegularFile).toList();
    }
  }

  @Test
  void everyPackageHasALayerAndSaysWhatItOwns() throws IOException {
    try (Stream<Path> all = Files.list(SOURCES)) {
      List<Path> folders = all.filter(Files::isDirectory).toList();
      assertThat(folders)
          .map(folder -> "dev.capstan.engine." + folder.getFileName())
          .containsExactlyInAnyOrder(packages(LAYERS));
      for (Path folder : folders) {
        Matcher entry =
            Pattern.compile("(?s)Owns .*Start[\\s*]+at[\\s*]+\\{@code[\\s*]+(\\w+)}")
                .matcher(Files.readString(folder.resolve("package-info.java")));
        assertThat(entry.find()).as("%s names what it owns and its entry type", folder).isTrue();
        assertThat(folder.resolve(entry.group(1) + ".java")).exists();
      }
    }
  }

  @Test
  void noPackageUsesOneOfAHigherLayer() {
    for (int layer = 0; layer < LAYERS.size(); layer++) {
      noClasses()
          .that()
          .resideInAnyPackage(packages(LAYERS.subList(layer, layer + 1)))
          .should()
          .dependOnClassesThat()
          .resideInAnyPackage(
              Stream.concat(
                      Stream.of("dev.capstan.engine"),
                      Stream.of(packages(LAYERS.subList(layer + 1, LAYERS.size()))))
                  .toArray(String[]::new))
          .check(ENGINE);
    }
  }

  @Test
  void packagesDependOnEachOtherOneWay() {
    slices().matching("dev.capstan.engine.(*)..").should().beFreeOfCycles().check(ENGINE);
  }

  @Test
  void onlyTheWiringSeesAWholeNode() {
    noClasses()
        .that()
        .resideInAPackage("dev.capstan.engine.*")
        .and()
        .doNotHaveSimpleName("LocalNode")
        .should()
        .dependOnClassesThat()
        .haveSimpleName("LocalNode")
        .check(ENGINE);
  }

  /** The catalog of a DR test is converted before any site runs on it. */
  @ParameterizedTest
  @CsvSource({
    "volume, VolumeLifeCycle.java",
    "generation, GenerationLifeCycle.java SegmentLifeCycle.java",
    "extent, SegmentLifeCycle.java",
    "copy, CopyLifeCycle.java",
    "cartridge, CartridgeLifeCycle.java",
    "cartridge_file, CartridgeLifeCycle.java"
  })
  void onlyItsOwnerWritesATable(String table, String owner) throws IOException {
    Pattern write = Pattern.compile("(UPDATE|INSERT\\s+INTO|DELETE\\s+FROM)\\s+" + table + "\\b");
    List<String> writers = new ArrayList<>();
    for (Path file : sources()) {
      if (write.matcher(Files.readString(file)).find()) {
        writers.add(file.getFileName().toString());
      }
    }
    assertThat(writers)
        .filteredOn(name -> !name.equals("DrTestCatalog.java"))
        .containsExactlyInAnyOrder(owner.split(" "));
  }
}
