package dev.capstan.itests;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.MalformedURLException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.jar.JarFile;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import org.apache.karaf.shell.api.action.Command;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Checks the generated pages of docs/reference against the declarations, or writes them anew. */
class ReferenceIT {
  static final String COMMAND = "docs/reference/generate";

  private static final List<Path> BUNDLES = bundles();

  /** The shipped classes, with the annotations that this test has too. */
  @AutoClose
  private static final URLClassLoader SHIPPED =
      new URLClassLoader(
          BUNDLES.stream().map(ReferenceIT::url).toArray(URL[]::new),
          ReferenceIT.class.getClassLoader());

  private static List<Path> bundles() {
    try (Stream<Path> files = Files.walk(RunningSite.DIST.resolve("system/dev/capstan"))) {
      return files.filter(file -> file.toString().endsWith(".jar")).sorted().toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static URL url(Path jar) {
    try {
      return jar.toUri().toURL();
    } catch (MalformedURLException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void check(String name, ReferencePage page) throws IOException {
    Path file = Path.of("../docs/reference", name);
    if (Boolean.getBoolean("generate")) {
      Files.writeString(file, page.toString());
    }
    assertThat(file)
        .as("docs/reference/%s is stale; run %s", name, COMMAND)
        .usingCharset(UTF_8)
        .hasContent(page.toString());
  }

  @Test
  void theCommandsAreAsDeclared() throws Exception {
    List<Class<?>> commands = new ArrayList<>();
    for (Path bundle : BUNDLES) {
      try (JarFile jar = new JarFile(bundle.toFile())) {
        String folder =
            Objects.toString(
                    jar.getManifest().getMainAttributes().getValue("Karaf-Commands"), "none")
                .replace('.', '/');
        for (String entry :
            jar.stream()
                .map(ZipEntry::getName)
                .filter(name -> name.matches(folder + "/\\w+\\.class"))
                .toList()) {
          commands.add(SHIPPED.loadClass(entry.replace(".class", "").replace('/', '.')));
        }
      }
    }
    commands.removeIf(type -> !type.isAnnotationPresent(Command.class));
    check("commands.md", CommandReference.of(commands));
  }

  @Test
  void theLauncherIsAsDeclared() throws Exception {
    // As bin/capstan does, because the launcher reads its version from there.
    System.setProperty("capstan.dist", RunningSite.DIST.toString());
    check("launcher.md", LauncherReference.of(SHIPPED.loadClass("dev.capstan.operator.cli.Main")));
  }

  @Test
  void theRoutesAreAsDeclared() throws IOException {
    try (RunningSite site = RunningSite.started("")) {
      check("routes.md", RouteReference.of(site.api.get("/openapi.json")));
    }
  }

  @Test
  void theSettingsAreAsDeclared() throws Exception {
    check("settings.md", SettingsReference.of(BUNDLES));
  }
}
