package dev.capstan.operator.cli;

import dev.capstan.api.CapstanException;
import dev.capstan.engine.offline.OfflineSite;
import dev.capstan.engine.offline.SupportMasker;
import java.io.IOException;
import java.nio.file.Files;
import java.security.GeneralSecurityException;
import java.util.Properties;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "join",
    description = "Creates a home for a new node of a complex, with the site's configuration.")
final class JoinCommand implements Callable<Integer> {
  @ParentCommand private Main main;
  @Mixin private DatabaseOptions database = new DatabaseOptions();

  @Option(
      names = "--port-offset",
      paramLabel = "N",
      description = "Adds N to every port, so that several sites can run on one machine.")
  private int portOffset;

  @Override
  public Integer call() throws IOException, GeneralSecurityException {
    Home home = main.home();
    if (home.isInitialised()) {
      throw new CapstanException(
          CapstanException.Reason.CONFLICT,
          home.root() + " is a home already, and is left as it is; give another --home");
    }
    OfflineSite.Joined joined = new OfflineSite(home.root()).join(database.location());
    new HomeSetup(home).init(portOffset);
    System.out.println(
        "Created " + home.root() + ", with " + String.join(", ", joined.files()) + ".");
    for (String file : joined.files()) {
      if (file.endsWith(".cfg")) {
        tellWhatIsLacking(home, file, joined.encrypts());
      }
    }
    return 0;
  }

  private static void tellWhatIsLacking(Home home, String file, boolean encrypts)
      throws IOException {
    if (file.startsWith("dev.capstan.backstore.tape-")) {
      Files.delete(home.etc(file));
      System.out.println(
          "Left out: etc/"
              + file
              + ". This node uses those cartridges through the node that has their changer.");
      return;
    }
    Properties settings = Home.properties(home.etc(file));
    for (String key : new TreeSet<>(settings.stringPropertyNames())) {
      String value = settings.getProperty(key).strip();
      boolean keys = file.contains(".keystore.") && key.equals("path");
      String lack =
          value.contains(SupportMasker.MASK)
              ? "its secret"
              : value.startsWith("env:")
                  ? "the variable " + value.substring(4)
                  : value.startsWith("file:")
                      ? "the file " + value.substring(5)
                      : keys && encrypts
                          ? "the site keys, from tape:key-export, as " + value
                          : !keys && key.matches("path|certificate") && !value.startsWith("/")
                              ? "a path that leads to the same place as the other nodes'"
                              : "";
      if (!lack.isEmpty()) {
        System.out.println("Lacking: " + home.at(file, key) + key + " needs " + lack + ".");
      }
    }
  }
}
