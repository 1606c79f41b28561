package dev.capstan.host.rmt.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Site;
import dev.capstan.host.rmt.RmtKeys;
import dev.capstan.support.command.ConfiningCommand;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Reference;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.apache.karaf.shell.support.completers.FileCompleter;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.ADMINISTRATOR)
@Command(
    scope = "tape",
    name = "rmt-key-add",
    description = "Enrols a public SSH key, so that its owner may use rmt.",
    detailedDescription = "Example: tape:rmt-key-add --name backup01 id_ed25519.pub")
public final class RmtKeyAddCommand extends ConfiningCommand {
  private static final int MAX_FILE = 64 << 10;

  @Argument(
      name = "key",
      required = true,
      multiValued = true,
      description = "The public key's file on the server, or the key itself as text.")
  @Completion(FileCompleter.class)
  private List<String> words = List.of();

  @Option(
      name = "--name",
      description = "The name under which the key is listed. The default is the key's comment.")
  private @Nullable String name;

  @Reference private Site site;

  @Override
  protected void run() throws IOException {
    String text = String.join(" ", words);
    if (!text.contains(" AAAA")) {
      try (InputStream in = Files.newInputStream(path(text))) {
        text = RmtKeys.decode(in.readNBytes(MAX_FILE));
      }
    }
    RmtKeys.Key key = new RmtKeys(site.home()).add(text, name, confinement());
    show(key, () -> say("Enrolled " + key.name() + ", " + key.fingerprint()));
  }
}
