package dev.capstan.operator.shell;

import dev.capstan.api.Role;
import dev.capstan.api.Sync;
import dev.capstan.api.Tms;
import dev.capstan.support.command.OptionsAnywhere;
import dev.capstan.support.command.RequiresRole;
import dev.capstan.support.text.TimeParser;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Command;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.Option;
import org.apache.karaf.shell.api.action.Parsing;
import org.apache.karaf.shell.api.action.lifecycle.Service;
import org.apache.karaf.shell.support.completers.FileCompleter;
import org.jspecify.annotations.Nullable;

@Service
@Parsing(OptionsAnywhere.class)
@RequiresRole(Role.OPERATOR)
@Command(
    scope = "tape",
    name = "tms-sync",
    description = "Plans a sync from a TMS's feed, and scratches its volumes with --apply.",
    detailedDescription =
        "Examples: tape:tms-sync prod tmc.bin\n          tape:tms-sync prod tmc.bin --apply")
public final class TmsSyncCommand extends AbstractSyncCommand {
  @Argument(name = "tms", required = true, description = "The TMS adapter's name.")
  @Completion(NameCompleter.OfAdapters.class)
  private String name = "";

  @Argument(
      index = 1,
      name = "file",
      description = "The feed's file on the server. The retention adapter needs none.")
  @Completion(FileCompleter.class)
  private @Nullable String file;

  @Option(
      name = "--as-of",
      description = "The time at which the feed was made, in place of the file's time.")
  private @Nullable String asOf;

  @Override
  List<Sync> act(Tms on, boolean applying, boolean forcing) throws IOException {
    Path feed = file == null ? null : path(file);
    Instant time =
        asOf != null
            ? TimeParser.parse(asOf)
            : feed == null ? null : Files.getLastModifiedTime(feed).toInstant();
    try (InputStream in =
        feed == null ? InputStream.nullInputStream() : Files.newInputStream(feed)) {
      return List.of(
          on.sync(
              name,
              in,
              new Tms.Options(
                  applying, forcing, time, feed == null ? "the shell" : feed.toString())));
    }
  }
}
