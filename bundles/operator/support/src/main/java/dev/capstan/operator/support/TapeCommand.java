package dev.capstan.operator.support;

import dev.capstan.api.Role;
import org.apache.karaf.shell.api.action.Command;

/** A command that was built before commands declared their roles. */
public abstract class TapeCommand extends dev.capstan.support.command.TapeCommand {
  /** The role that release 0.1.0 gave it. */
  @Override
  protected final Role requiredRole() {
    String name = getClass().getAnnotation(Command.class).name();
    return name.matches("cartridge(-vault)?")
        ? Role.VIEWER
        : name.matches("cartridge-(close|eject|enter|inventory|label|recycle)")
            ? Role.OPERATOR
            : Role.ADMINISTRATOR;
  }
}
