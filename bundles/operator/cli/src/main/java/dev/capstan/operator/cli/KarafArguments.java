package dev.capstan.operator.cli;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** The arguments with which Java runs Karaf on a home. */
final class KarafArguments {
  private static final List<String> OPENS =
      List.of(
          "java.base/java.security",
          "java.base/sun.security.provider",
          "java.base/java.net",
          "java.base/java.lang",
          "java.base/java.util",
          "java.naming/javax.naming.spi",
          "java.rmi/sun.rmi.transport.tcp");
  private static final List<String> EXPORTS =
      List.of(
          "java.base/sun.net.www.protocol.file",
          "java.base/sun.net.www.protocol.http",
          "java.base/sun.net.www.protocol.https",
          "java.base/sun.net.www.protocol.jar",
          "java.rmi/sun.rmi.registry");

  private KarafArguments() {}

  /** The text of a Java argument file, so that no shell has to split or quote them. */
  static String fileFor(Home home) throws IOException {
    return of(home).stream()
        .map(argument -> "\"" + argument.replace("\\", "\\\\").replace("\"", "\\\"") + "\"\n")
        .collect(joining());
  }

  private static List<String> of(Home home) throws IOException {
    Path dist = Distribution.root();
    // A fault that exhausts the heap ends the server: recovery is safer than carrying on.
    List<String> arguments =
        new ArrayList<>(List.of("-Xmx1g", "-XX:+ExitOnOutOfMemoryError", "-Dfile.encoding=UTF-8"));
    Arrays.stream(requireNonNullElse(System.getenv("JAVA_OPTS"), "").split("\\s+"))
        .filter(option -> !option.isEmpty())
        .forEach(arguments::add);
    OPENS.forEach(name -> arguments.add("--add-opens=" + name + "=ALL-UNNAMED"));
    EXPORTS.forEach(name -> arguments.add("--add-exports=" + name + "=ALL-UNNAMED"));
    arguments.addAll(
        List.of(
            "--add-reads=java.xml=java.logging",
            "--add-exports=java.base/org.apache.karaf.specs.locator=java.xml,ALL-UNNAMED",
            "--patch-module=java.base=" + jars(dist.resolve("lib/endorsed"), ".specs.locator-"),
            "--patch-module=java.xml=" + jars(dist.resolve("lib/endorsed"), ".specs.java.xml-"),
            "-Dkaraf.home=" + dist,
            "-Dkaraf.base=" + home.root(),
            "-Dkaraf.etc=" + home.resolve("etc"),
            "-Dkaraf.data=" + home.resolve("data"),
            "-Dkaraf.log=" + home.resolve("log"),
            "-Dkaraf.instances=" + home.resolve("data/instances"),
            "-Djava.io.tmpdir=" + home.resolve("data/tmp"),
            "-Djava.util.logging.config.file=" + home.etc("java.util.logging.properties"),
            "-Dkaraf.startLocalConsole=false",
            "-Dkaraf.startRemoteShell=true",
            "-cp",
            jars(dist.resolve("lib/boot"), "")
                + File.pathSeparator
                + jars(dist.resolve("lib/jdk9plus"), ""),
            "org.apache.karaf.main.Main"));
    return arguments;
  }

  private static String jars(Path folder, String containing) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files
          .filter(
              file ->
                  file.toString().endsWith(".jar")
                      && file.getFileName().toString().contains(containing))
          .map(Path::toString)
          .sorted()
          .collect(joining(File.pathSeparator));
    }
  }
}
