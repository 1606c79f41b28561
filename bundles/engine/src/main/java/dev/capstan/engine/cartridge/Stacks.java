package dev.capstan.engine.cartridge;

import dev.capstan.api.Cartridge;
import dev.capstan.api.Expiry;
import dev.capstan.api.GenerationId;
import dev.capstan.api.StackedCopy;
import dev.capstan.api.TmsFacts;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.policy.CartridgePolicy;
import dev.capstan.engine.policy.CurrentPolicy;
import java.time.Clock;
import java.time.LocalDate;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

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

  /** By what the TMS has said of it by now, or else in the class that it had. */
  String ofMoved(StackedCopy copy, Cartridge from) {
    GenerationId id = copy.id().generation();
    Optional<Expiry> expiry =
        ledger
            .catalog()
            .read(
                tables ->
                    Stream.concat(
                            Stream.of(id),
                            tables.segments().users(id).stream().map(GenerationRow::id))
                        .flatMap(user -> tables.syncs().facts(user).stream())
                        .findFirst())
            .map(TmsFacts::expiry);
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
