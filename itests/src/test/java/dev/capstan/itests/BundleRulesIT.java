package dev.capstan.itests;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.base.DescribedPredicate;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.command.TapeCommand;
import java.io.IOException;
import java.net.URI;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.jar.JarFile;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.karaf.shell.api.action.Command;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.osgi.annotation.versioning.ConsumerType;
import org.osgi.annotation.versioning.ProviderType;

/** Holds the built bundles against the rules in docs/contributing/architecture.md. */
class BundleRulesIT {
  private static final Pattern OURS = Pattern.compile("dev\\.capstan(\\.\\w+)+");

  private static Stream<Path> bundles() throws IOException {
    try (Stream<Path> files = Files.walk(RunningSite.DIST.resolve("system/dev/capstan"))) {
      return files
          .filter(
              file -> file.toString().endsWith(".jar") && !file.toString().contains("operator.cli"))
          .toList()
          .stream();
    }
  }

  @ParameterizedTest
  @MethodSource("bundles")
  void bundlesMeetOnlyThroughTheApiAndTheSupportLibraries(Path bundle) throws IOException {
    try (JarFile jar = new JarFile(bundle.toFile())) {
      java.util.jar.Attributes manifest = jar.getManifest().getMainAttributes();
      String wiring =
          manifest.getValue("Import-Package") + " " + manifest.getValue("Export-Package");
      // The console and the web front know nothing but HTTP.
      assertThat(OURS.matcher(wiring).find())
          .isNotEqualTo(bundle.getFileName().toString().matches(".*operator\\.(console|web)-.*"));
      assertThat(OURS.matcher(wiring).results().map(MatchResult::group))
          .allMatch(
              name ->
                  name.matches(
                      "dev\\.capstan\\.(api|tape|support|(operator|tms)\\.support)(\\..*)?"));
    }
  }

  @ParameterizedTest
  @MethodSource("bundles")
  void everyExportIsVersionedAndNoImportIsOptional(Path bundle) throws IOException {
    try (JarFile jar = new JarFile(bundle.toFile())) {
      java.util.jar.Attributes manifest = jar.getManifest().getMainAttributes();
      assertThat(
              Stream.ofNullable(manifest.getValue("Export-Package"))
                  .flatMap(header -> Stream.of(header.split("(?<=\"|true),(?=[a-z])"))))
          .allMatch(
              export ->
                  export.contains(";version=")
                      && export.startsWith("dev.capstan.api") != export.contains("x-internal"));
      assertThat(manifest.getValue("Import-Package") + manifest.getValue("DynamicImport-Package"))
          .doesNotContain("optional", "*");
    }
  }

  private static JavaClasses shipped() throws IOException {
    List<URL> jars = new ArrayList<>();
    for (Path bundle : bundles().toList()) {
      jars.add(URI.create("jar:" + bundle.toUri() + "!/").toURL());
    }
    return new ClassFileImporter()
        .withImportOption(place -> place.contains("!/dev/capstan/"))
        .importUrls(jars);
  }

  @Test
  void classesKeepTheDependencyRules() throws IOException {
    JavaClasses all = shipped();

    classes()
        .that()
        .resideInAPackage("dev.capstan.api..")
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage(
            "java..", "dev.capstan.api..", "org.jspecify..", "org.osgi.annotation..")
        .check(all);
    classes()
        .that()
        .resideInAPackage("dev.capstan.api..")
        .and()
        .areTopLevelClasses()
        .and()
        .doNotHaveSimpleName("package-info")
        .should()
        .beAnnotatedWith(ProviderType.class)
        .orShould()
        .beAnnotatedWith(ConsumerType.class)
        .check(all);
    classes()
        .that()
        .resideInAPackage("dev.capstan.engine..")
        .should()
        .onlyHaveDependentClassesThat()
        .resideInAPackage("dev.capstan.engine..")
        .check(all);
    noClasses()
        .that()
        .resideOutsideOfPackage("dev.capstan.operator..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("dev.capstan.operator..")
        .check(all);
    classes()
        .that()
        .areAnnotatedWith(Command.class)
        .should()
        .beAssignableTo(TapeCommand.class)
        .andShould()
        .beAnnotatedWith(RequiresRole.class)
        .because("only such a command checks its caller's role")
        .check(all);
    noClasses()
        .that()
        .resideInAnyPackage(
            "dev.capstan.engine..",
            "dev.capstan.tape..",
            "dev.capstan.support..",
            "dev.capstan.operator..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("dev.capstan.backstore..", "dev.capstan.host..", "dev.capstan.tms..")
        .check(all);
    noClasses()
        .that()
        .resideInAnyPackage("dev.capstan.engine.*..", "dev.capstan.tape..")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("org.osgi..")
        .check(all);
    noClasses()
        .that()
        .resideOutsideOfPackage("dev.capstan.operator.web")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("org.osgi.service.http..")
        .because("a second servlet on the web server can lose its paths to the first")
        .check(all);
    slices()
        .matching("dev.capstan.(*).(*)..")
        .that(
            DescribedPredicate.describe(
                "are plug-ins",
                slice ->
                    slice.getNamePart(1).matches("backstore|host|report|tms")
                        && !slice.getNamePart(2).equals("support")))
        .should()
        .notDependOnEachOther()
        .check(all);
  }

  /** Only released plug-ins link what is left of operator/support. */
  @ParameterizedTest
  @MethodSource("bundles")
  void noBundleImportsFromTheOperatorsBundles(Path bundle) throws IOException {
    try (JarFile jar = new JarFile(bundle.toFile())) {
      assertThat(String.valueOf(jar.getManifest().getMainAttributes().getValue("Import-Package")))
          .doesNotContain("dev.capstan.operator");
    }
  }

  @Test
  void theLauncherUsesOnlyTheEnginesEntryForIt() throws IOException {
    try (JarFile launcher =
        new JarFile(
            RunningSite.DIST
                .resolve(
                    "system/dev/capstan/dev.capstan.operator.cli/%s/dev.capstan.operator.cli-%<s.jar"
                        .formatted(System.getProperty("version")))
                .toFile())) {
      assertThat(
              OURS.matcher(launcher.getManifest().getMainAttributes().getValue("Import-Package"))
                  .results()
                  .map(MatchResult::group)
                  .filter(name -> name.matches("dev\\.capstan\\.(engine|operator).*")))
          .containsExactly("dev.capstan.engine.offline");
    }
  }

  @Test
  void theEnginesPackagesDependOnEachOtherOneWay() throws IOException {
    try (JarFile engine =
        new JarFile(
            RunningSite.DIST
                .resolve(
                    "system/dev/capstan/dev.capstan.engine/%s/dev.capstan.engine-%<s.jar"
                        .formatted(System.getProperty("version")))
                .toFile())) {
      slices()
          .matching("dev.capstan.engine.(*)..")
          .should()
          .beFreeOfCycles()
          .check(new ClassFileImporter().importJar(engine));
    }
  }
}
