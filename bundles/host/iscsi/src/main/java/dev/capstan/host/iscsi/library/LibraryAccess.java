package dev.capstan.host.iscsi.library;

import dev.capstan.api.Library;
import java.net.InetAddress;
import java.util.List;
import java.util.Optional;

/** Who may use a library. One that has CHAP users takes no login without CHAP. */
public record LibraryAccess(Library library, List<ChapUser> users, boolean allowWithoutChap) {
  /** Why this initiator may not even try, with the remedy; empty if it may. */
  public Optional<String> refusal(String initiator, InetAddress from) {
    String name = library.name();
    if (!library.initiators().isEmpty() && !library.initiators().contains(initiator)) {
      return Optional.of("it is not among the initiators of " + name + "; add it in site.yaml");
    }
    if (from.isLoopbackAddress()) {
      return Optional.empty();
    }
    if (library.initiators().isEmpty()) {
      return Optional.of(
          name + " lists no initiators, so it serves loopback only; list them in site.yaml");
    }
    return users.isEmpty() && !allowWithoutChap ? Optional.of(withoutChap()) : Optional.empty();
  }

  String withoutChap() {
    return library.name()
        + " has no CHAP user, so it serves loopback only; add one with tape:iscsi-chap-add, or set allowWithoutChap = true in etc/dev.capstan.host.iscsi.cfg";
  }

  boolean admits(TargetSession member) {
    return refusal(member.nexus().initiator(), member.from().getAddress()).isEmpty()
        && (users.isEmpty() || (member.user() != null && users.contains(member.user())));
  }
}
