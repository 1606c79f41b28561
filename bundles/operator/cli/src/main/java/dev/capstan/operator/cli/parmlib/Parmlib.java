package dev.capstan.operator.cli.parmlib;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds sections as the product does, and keeps track of which attributes were put to use. */
public final class Parmlib {
  private static final String DIRECTORY = "ParmlibDirectory";

  private final Map<String, ParmlibMember> members = new LinkedHashMap<>();
  private final Set<ParmlibMember> consulted = new LinkedHashSet<>();
  private final Set<ParmlibAttribute> used = new HashSet<>();
  private final SystemSymbols symbols;
  private final @Nullable ParmlibMember directory;

  /** A member's name is its file's, without the ending. */
  public Parmlib(List<Path> sources, @Nullable String start, SystemSymbols symbols)
      throws IOException {
    this.symbols = symbols;
    for (Path source : sources) {
      try (Stream<Path> files =
          Files.isDirectory(source)
              ? Files.list(source).filter(Parmlib::mayBeMember).sorted()
              : Stream.of(source)) {
        for (Path file : files.toList()) {
          String name =
              String.valueOf(file.getFileName())
                  .replaceFirst("\\.[^.]*$", "")
                  .toUpperCase(Locale.ROOT);
          if (!members.containsKey(name)) {
            members.put(name, new ParmlibMember(name, file));
          }
        }
      }
    }
    directory =
        start == null
            ? only(DIRECTORY, "PARMS", "choose one with --member")
            : members.get(start.toUpperCase(Locale.ROOT));
    if (start != null && (directory == null || !directory.has(DIRECTORY))) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "no member " + start + " has a <" + DIRECTORY + ">; correct --member");
    }
  }

  private static boolean mayBeMember(Path file) {
    return Files.isRegularFile(file)
        && String.valueOf(file.getFileName())
            .matches("(?i)[A-Z@#$][A-Z0-9@#$]{0,7}(\\.(?!yaml$|bak$)\\w+)?");
  }

  /** The one member with that section, or of several the one with the product's usual name. */
  private @Nullable ParmlibMember only(String section, String usualEnd, String remedy) {
    List<ParmlibMember> all =
        members.values().stream().filter(member -> member.has(section)).toList();
    List<ParmlibMember> usual =
        all.stream().filter(member -> member.name().matches("(OS|VT)" + usualEnd)).toList();
    if (all.size() > 1 && usual.size() != 1) {
      throw new CapstanException(
          CapstanException.Reason.INVALID,
          "<"
              + section
              + "> is in the members "
              + all.stream().map(ParmlibMember::name).toList()
              + "; "
              + remedy);
    }
    return Stream.concat(usual.stream(), all.stream()).findFirst().orElse(null);
  }

  /** The member that has one of the main sections; empty if the library does without. */
  Optional<ParmlibMember> home(String section, String usualEnd) {
    Optional<ParmlibAttribute> pointer =
        directory == null ? Optional.empty() : last(section(directory, DIRECTORY), section);
    if (pointer.isEmpty()) {
      return Optional.ofNullable(only(section, usualEnd, "name one in a <" + DIRECTORY + ">"));
    }
    String name = use(pointer.get()).replace("$THIS", pointer.get().member());
    if (name.isEmpty() || name.equals("$NULL")) {
      return Optional.empty();
    }
    ParmlibMember member = members.get(name);
    if (member == null || !member.has(section)) {
      throw pointer
          .get()
          .refusal(
              member == null
                  ? "there is no member " + name + "; add its file"
                  : name + " has no <" + section + ">; add it");
    }
    return Optional.of(member);
  }

  List<ParmlibAttribute> main(String section, String usualEnd) {
    return home(section, usualEnd).map(member -> section(member, section)).orElse(List.of());
  }

  List<ParmlibAttribute> section(ParmlibMember member, String section) {
    consulted.add(member);
    return member.attributes().stream()
        .filter(each -> each.section().equals(ParmlibMember.key(section)))
        .toList();
  }

  /** The section that an attribute names, which is in the same member. */
  List<ParmlibAttribute> follow(ParmlibAttribute pointer) {
    ParmlibMember member = requireNonNull(members.get(pointer.member()));
    String section = use(pointer);
    if (!member.has(section)) {
      throw pointer.refusal("this member has no <" + section + ">; add it, or correct the name");
    }
    return section(member, section);
  }

  static Optional<ParmlibAttribute> last(List<ParmlibAttribute> section, String name) {
    return section.stream().filter(each -> each.is(name)).reduce((earlier, later) -> later);
  }

  /** Its value, for the site. */
  String use(ParmlibAttribute attribute) {
    used.add(attribute);
    return peek(attribute);
  }

  /** Its value as it was written, for a comment. */
  String quote(ParmlibAttribute attribute) {
    used.add(attribute);
    return attribute.value();
  }

  String peek(ParmlibAttribute attribute) {
    return symbols.resolve(attribute, directory == null ? "" : directory.name());
  }

  /** All else in the members that were used, and in those that the directory names. */
  List<ParmlibAttribute> leftOver() {
    if (directory != null) {
      section(directory, DIRECTORY).stream()
          .flatMap(each -> Stream.ofNullable(members.get(each.value().toUpperCase(Locale.ROOT))))
          .forEach(consulted::add);
    }
    return consulted.stream()
        .flatMap(member -> member.attributes().stream())
        .filter(each -> !used.contains(each))
        .toList();
  }
}
