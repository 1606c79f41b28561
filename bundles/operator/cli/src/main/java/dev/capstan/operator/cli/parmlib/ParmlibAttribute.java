package dev.capstan.operator.cli.parmlib;

import dev.capstan.api.CapstanException;
import java.util.stream.Stream;

/**
 * One {@code attribute=value} line.
 *
 * @param section in upper case, without blanks
 * @param column where the value starts, from 1
 */
record ParmlibAttribute(
    String member, String section, int line, int column, String name, String value) {
  boolean is(String... names) {
    return Stream.of(names).anyMatch(name::equalsIgnoreCase);
  }

  CapstanException refusal(String why) {
    return ParmlibMember.refusal(member, line, column, name + ": " + why);
  }
}
