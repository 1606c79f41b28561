package dev.capstan.operator.plugins;

import static java.util.Objects.requireNonNullElse;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Opens a plug-in by its Maven coordinates, or one of the distribution's by its name. */
record PluginFetcher(InstalledPlugins installedPlugins, Path localRepository) {
  private static final String PART = "(\\w[\\w.+-]*)";
  private static final Pattern FORM =
      Pattern.compile("(?:mvn:)?" + PART + "[:/]" + PART + "[:/]" + PART + "(?:[:/](jar|kar))?");

  InputStream open(String text) {
    InstalledPlugins.Displaced displaced = installedPlugins.get().displaced().get(text);
    Matcher parts = FORM.matcher(text.strip());
    try {
      if (displaced != null) {
        return URI.create(displaced.location()).toURL().openStream();
      }
      if (!parts.matches() || text.contains("..")) {
        throw PluginArchives.refusal(
            "'" + text + "' is no file, and no Maven coordinates such as com.example:vault:1.0.0");
      }
      String type = requireNonNullElse(parts.group(4), "jar");
      Path local =
          localRepository.resolve(
              String.join(
                  "/",
                  parts.group(1).replace('.', '/'),
                  parts.group(2),
                  parts.group(3),
                  parts.group(2) + "-" + parts.group(3) + "." + type));
      return Files.isRegularFile(local)
          ? Files.newInputStream(local)
          : URI.create(
                  "mvn:" + String.join("/", parts.group(1), parts.group(2), parts.group(3), type))
              .toURL()
              .openStream();
    } catch (IOException e) {
      throw new CapstanException(
          Reason.NOT_FOUND,
          text
              + " is not in "
              + localRepository
              + ", or in a repository that etc/org.ops4j.pax.url.mvn.cfg names; install it there, or give its file",
          e);
    }
  }
}
