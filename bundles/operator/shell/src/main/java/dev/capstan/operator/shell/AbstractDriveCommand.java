package dev.capstan.operator.shell;

import dev.capstan.api.DriveAddress;
import dev.capstan.api.DriveStatus;
import dev.capstan.api.Drives;
import dev.capstan.support.command.TapeCommand;
import java.util.List;
import org.apache.karaf.shell.api.action.Argument;
import org.apache.karaf.shell.api.action.Completion;
import org.apache.karaf.shell.api.action.lifecycle.Reference;

/** A command that acts on one drive, and then shows it. */
abstract class AbstractDriveCommand extends TapeCommand {
  static final String ADDRESS = "The drive's address, such as 0A00.";

  @Argument(name = "drive", required = true, description = ADDRESS)
  @Completion(NameCompleter.OfDrives.class)
  private String address = "";

  @Reference private Drives drives;

  abstract DriveStatus act(Drives on, DriveAddress drive);

  @Override
  protected final void run() {
    DriveStatus status = act(drives, DriveAddress.parse(address));
    show(status, () -> SharedTables.drives(List.of(status)).print(System.out));
  }
}
