package dev.capstan.support.security;

import dev.capstan.api.Access;
import dev.capstan.api.Confinement;
import dev.capstan.api.Role;
import java.security.Principal;
import java.util.List;
import java.util.Optional;
import javax.security.auth.Subject;

/** What a JAAS sign-in means here. */
public final class JaasUsers {
  private JaasUsers() {}

  /** Empty for one that has none of our roles. */
  public static Optional<Access.Caller> of(Subject subject) {
    String name = named(subject, "UserPrincipal").stream().findFirst().orElse("unknown");
    return Role.among(named(subject, "RolePrincipal"))
        .map(role -> new Access.Caller(name, role, Confinement.NONE, null));
  }

  /** Where a shell's user connects from. */
  public static String originOf(Subject subject) {
    return named(subject, "ClientPrincipal").stream().findFirst().orElse("shell");
  }

  /** By name, as Karaf's principals lie outside every bundle. */
  private static List<String> named(Subject subject, String type) {
    return subject.getPrincipals().stream()
        .filter(each -> each.getClass().getSimpleName().equals(type))
        .map(Principal::getName)
        .toList();
  }
}
