package dev.capstan.operator.cli;

import dev.capstan.api.CapstanException;
import dev.capstan.engine.backup.SecretMasker;
import dev.capstan.engine.backup.SharedConfiguration;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.database.CatalogSettings;
import dev.capstan.engine.policy.SiteYaml;
import dev.capstan.engine.text.PolicyException;
import dev.capstan.engine.text.SiteText;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.security.GeneralSecurityException;
import java.util.List;
import java.util.Optional;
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

  @Option(names = "--port-offset", paramLabel = "N", description = "Added to every port.")
  private int portOffset;

  @Override
  public Integer call() throws IOException, GeneralSecurityException {
    Home home = main.home();
    if (home.isInitialised()) {
      throw new CapstanException(
          CapstanException.Reason.CONFLICT,
          home.root() + " is a home already, and is left as it is; give another --home");
    }
    CatalogSettings settings = database.settings(home);
    CapstanException none =
        new CapstanException(
            CapstanException.Reason.NOT_FOUND,
            "no node has run on " + settings + "; start the first one there, or correct --url");
    List<String> files;
    boolean encrypts;
    try (Catalog catalog =
            Catalog.toRead(home.root(), Optional.of(settings)).orElseThrow(() -> none);
        InputStream archive = SharedConfiguration.published(catalog).orElseThrow(() -> none)) {
      files = SharedConfiguration.unpack(archive, home.resolve("etc"));
      encrypts =
          SiteYaml.parse(SiteText.read(home.etc("site.yaml"))).policy().keystore().isPresent();
    } catch (PolicyException e) {
      throw new CapstanException(
          CapstanException.Reason.INVALID, "the site's policy is refused: " + e.getMessage(), e);
    }
    Files.createDirectories(home.resolve("secrets"));
    database.save(home);
    new HomeSetup(home).init(portOffset);
    System.out.println("Created " + home.root() + ", with " + String.join(", ", files) + ".");
    for (String file : files) {
      if (file.endsWith(".cfg")) {
        tellWhatIsLacking(home, file, encrypts);
      }
    }
    return 0;
  }

  private static void tellWhatIsLacking(Home home, String file, boolean encrypts)
      throws IOException {
    if (file.startsWith("dev.capstan.backstore.tape-")) {
      Files.delete(home.etc(file));
      System.out.println(
          "Left out: etc/" + file + ". Cartridges stay with the node that has their ledger.");
      return;
    }
    Properties settings = Home.properties(home.etc(file));
    for (String key : new TreeSet<>(settings.stringPropertyNames())) {
      String value = settings.getProperty(key).strip();
      boolean keys = file.contains(".keystore.") && key.equals("path");
      String lack =
          value.contains(SecretMasker.MASK)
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
