package dev.capstan.engine.cartridge;

import dev.capstan.api.Cartridge;
import dev.capstan.api.Expiry;
import dev.capstan.api.StackedCopy;
import dev.capstan.engine.copy.ExpectedExpiry;
import dev.capstan.engine.policy.CartridgePolicy;
import dev.capstan.engine.policy.CurrentPolicy;
import java.time.Clock;
import java.time.LocalDate;
import java.util.Optional;
import java.util.Set;

/**
 * Says which copies share cartridges. Those that expire together do, so that their cartridges empty
 * together, and so do those that go to the same vault.
 */
record Stacks(Ledger ledger, CurrentPolicy currentPolicy, Clock clock, Set<String> apart) {
  CartridgePolicy policy() {
    return currentPolicy.get().limitsOf(ledger.backstore()).cartridges();
  }

  String of(String group, Optional<Expiry> expiry) {
    return named(group, policy().classOf(expiry, LocalDate.now(clock)));
  }

  /** By what is known of its expiry by now, or else in the class that it had. */
  String ofMoved(StackedCopy copy, Cartridge from) {
    Optional<Expiry> expiry =
        ledger.catalog().read(tables -> ExpectedExpiry.of(tables, copy.id().generation()));
    String former = from.stack().substring(from.stack().lastIndexOf(' ') + 1);
    return expiry.isEmpty()
            && policy().classes().stream().anyMatch(each -> each.name().equals(former))
        ? named(copy.group(), former)
        : of(copy.group(), expiry);
  }

  private String named(String group, String retentionClass) {
    return (apart.contains(group)
            ? group + " "
            : policy().vaultOf(group).map(vault -> "for " + vault.name() + " ").orElse(""))
        + retentionClass;
  }
}
