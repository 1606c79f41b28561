package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.apache.karaf.shell.support.completers.FileCompleter;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "policy-preview",
    description = "Checks another site.yaml, and shows what a reconcile would do under it.",
    detailedDescription = "Example: tape:policy-preview new.yaml")
public final class PolicyPreviewCommand extends AbstractPlanCommand {
  @Argument(name = "file", required = true, description = "The other site.yaml, on the server.")
  @Completion(FileCompleter.class)
  private String file = "";

  @Override
  protected void run() throws IOException {
    try (InputStream in = Files.newInputStream(path(file))) {
      show(placement().preview(in), "Nothing was changed.");
    }
  }
}
