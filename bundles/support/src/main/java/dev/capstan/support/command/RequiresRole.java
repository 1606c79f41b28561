package dev.capstan.support.command;

import dev.capstan.api.Role;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * The least role that may run a {@link TapeCommand}. The build fails if one of Capstan's commands
 * lacks it, and any other command without it is refused to all but administrators.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target(ElementType.TYPE)
public @interface RequiresRole {
  Role value();
}
