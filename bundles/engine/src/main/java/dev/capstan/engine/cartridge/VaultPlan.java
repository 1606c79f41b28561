package dev.capstan.engine.cartridge;

import static java.util.stream.Collectors.joining;

import dev.capstan.api.CapstanException;
import dev.capstan.api.Cartridge;
import dev.capstan.api.Cartridges;
import dev.capstan.engine.policy.CartridgePolicy;
import dev.capstan.engine.text.Units;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Says which cartridges should go to a vault, and which should come back. */
record VaultPlan(CartridgeTable table, CartridgePolicy policy, Instant now) {
  /** The first vault that one of its live copies belongs in. */
  Optional<CartridgePolicy.Vault> vaultFor(Cartridge cartridge) {
    return policy.vaults().stream()
        .filter(
            vault ->
                vault.groups().stream()
                    .anyMatch(group -> table.hasLive(cartridge.barcode(), group)))
        .findFirst();
  }

  private boolean hasPassed(@Nullable Instant since, @Nullable Duration time) {
    return since != null && time != null && !now.isBefore(since.plus(time));
  }

  /** The part-filled ones that have waited long enough to go. */
  List<Cartridge> dueToClose() {
    return table.rows().stream()
        .filter(row -> row.cartridge().state() == Cartridge.State.FILLING)
        .filter(
            row ->
                vaultFor(row.cartridge())
                    .filter(vault -> hasPassed(row.opened(), vault.closeAfter()))
                    .isPresent())
        .map(CartridgeRow::cartridge)
        .toList();
  }

  /** Why it should be in the library, if it should. */
  private Optional<String> whyHere(CartridgeRow row) {
    Cartridge cartridge = row.cartridge();
    if (row.wantedFor() != null) {
      return Optional.of("a recall of " + row.wantedFor() + " needs it");
    } else if (cartridge.state() == Cartridge.State.EMPTY) {
      return Optional.of("it is empty");
    } else if (cartridge.draining()) {
      return Optional.of("it is to be drained");
    } else if (Recycler.isSparse(cartridge, policy.reclaim().belowPercent())) {
      return Optional.of("it is " + cartridge.livePercent() + "% live, and is to be reclaimed");
    }
    return vaultFor(cartridge)
        .map(CartridgePolicy.Vault::returnAfter)
        .filter(time -> hasPassed(row.sent(), time))
        .map(time -> "it has been away for " + Units.format(time));
  }

  /**
   * Empty lists for a mistyped name would read as nothing to do. With no policy, any name will do.
   */
  private void checkKnown(String vault) {
    Set<String> known = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    policy.vaults().forEach(each -> known.add(each.name()));
    table.all().stream().flatMap(each -> Stream.ofNullable(each.vault())).forEach(known::add);
    if (!policy.vaults().isEmpty() && !known.contains(vault)) {
      throw new CapstanException(
          CapstanException.Reason.NOT_FOUND,
          "there is no vault '" + vault + "'; there are: " + String.join(", ", known));
    }
  }

  /** Where the policy names no vault, every full cartridge is one to send. */
  Cartridges.VaultLists lists(@Nullable String only) {
    if (only != null) {
      checkKnown(only);
    }
    List<Cartridges.Movement> pull = new ArrayList<>();
    List<Cartridges.Movement> fetch = new ArrayList<>();
    Predicate<String> asked = vault -> only == null || only.equalsIgnoreCase(vault);
    for (CartridgeRow row : table.rows()) {
      Cartridge cartridge = row.cartridge();
      String barcode = cartridge.barcode();
      String vault = cartridge.vault();
      if (cartridge.condition() == Cartridge.Condition.LOST) {
        continue;
      }
      if (vault != null) {
        whyHere(row)
            .filter(why -> asked.test(vault))
            .ifPresent(why -> fetch.add(new Cartridges.Movement(barcode, vault, why)));
      } else if (cartridge.state() == Cartridge.State.FULL
          && !cartridge.absent()
          && whyHere(row).isEmpty()) {
        if (policy.vaults().isEmpty()) {
          pull.add(new Cartridges.Movement(barcode, only, "it is full"));
        }
        vaultFor(cartridge)
            .filter(to -> asked.test(to.name()))
            .ifPresent(
                to ->
                    pull.add(
                        new Cartridges.Movement(
                            barcode,
                            to.name(),
                            "it is full, and has copies of "
                                + to.groups().stream()
                                    .filter(group -> table.hasLive(barcode, group))
                                    .collect(joining(", ")))));
      }
    }
    return new Cartridges.VaultLists(
        pull.stream().map(Cartridges.Movement::barcode).toList(), fetch, pull);
  }
}
