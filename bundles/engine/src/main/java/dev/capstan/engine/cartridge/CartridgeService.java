package dev.capstan.engine.cartridge;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.Cartridge;
import dev.capstan.api.Cartridges;
import dev.capstan.api.Health;
import dev.capstan.api.Placement;
import dev.capstan.api.Progress;
import dev.capstan.api.StackedCopy;
import dev.capstan.api.Volser;
import dev.capstan.api.Volume;
import dev.capstan.api.Volumes;
import dev.capstan.engine.changer.DriveTable;
import dev.capstan.engine.policy.CartridgePolicy;
import dev.capstan.engine.task.RecurringTasks;
import dev.capstan.engine.task.Waiting;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What operators do with cartridges and real drives. */
public record CartridgeService(Changers changers, Placement placement) implements Cartridges {
  /** The health checks of every changer. */
  public List<Health.Check> checks() {
    changers.showTroubles();
    return changers.names().stream()
        .map(changers::ledger)
        .filter(ledger -> ledger.findStore().isPresent())
        .flatMap(ledger -> new CartridgeChecks(ledger, policyOf(ledger)).all().stream())
        .toList();
  }

  private CartridgePolicy policyOf(Ledger ledger) {
    return changers.node().currentPolicy().get().limitsOf(ledger.backstore()).cartridges();
  }

  @Override
  public List<String> backstores() {
    return changers.names();
  }

  private Ledger ledgerOf(String backstore) {
    Ledger ledger = changers.ledger(backstore.toLowerCase(Locale.ROOT));
    if (ledger.findStore().isEmpty()) {
      List<String> known = backstores();
      if (!known.contains(ledger.backstore())) {
        throw new CapstanException(
            Reason.NOT_FOUND,
            "there is no stacked tape backstore '"
                + backstore
                + "'; "
                + (known.isEmpty()
                    ? "none is configured"
                    : "there are: " + String.join(", ", known)));
      }
      call(ledger, Progress.NONE, (tape, progress) -> tape.owner());
    }
    return ledger;
  }

  private <T> T call(Ledger ledger, Progress progress, Changers.Work<T> work) {
    try {
      return changers.call(ledger.backstore(), progress, work);
    } catch (IOException e) {
      new Waiting().check();
      throw new CapstanException(
          Reason.UNAVAILABLE, "backstore " + ledger.backstore() + ": " + e.getMessage(), e);
    } finally {
      RecurringTasks.attempt(changers::showTroubles);
    }
  }

  private <T> T run(Ledger ledger, LibraryCall<T> work) {
    return call(ledger, Progress.NONE, (tape, progress) -> tape.run(work, progress));
  }

  /** What was set aside for want of a cartridge or a drive may work now. */
  private static void resumeReclaim(Ledger ledger) {
    ledger.changeStore(store -> store.setReclaimFailures(StoreTable.ReclaimFailures.NONE));
  }

  @Override
  public List<Cartridge> list(String backstore) {
    return ledgerOf(backstore).cartridges();
  }

  @Override
  public List<StackedCopy> contents(String backstore, String barcode) {
    return ledgerOf(backstore).read(table -> table.liveOn(table.get(barcode).barcode()));
  }

  @Override
  public Inventory inventory(String backstore) {
    return run(ledgerOf(backstore), new LibraryCall.TakeStock());
  }

  @Override
  public void label(String backstore, List<String> barcodes, int count, Consumer<Cartridge> done) {
    Ledger ledger = ledgerOf(backstore);
    if (barcodes.isEmpty() == count <= 0) {
      throw new CapstanException(Reason.INVALID, "name cartridges, or give a count, but not both");
    }
    List<String> chosen =
        barcodes.isEmpty()
            ? inventory(backstore).unlabelled().stream().limit(count).toList()
            : barcodes;
    if (chosen.isEmpty()) {
      throw new CapstanException(
          Reason.NOT_FOUND,
          "the library has no unlabelled cartridge; put some in, or in a folder of cartridge images name the barcodes to create");
    }
    for (String barcode : chosen) {
      done.accept(ledger.get(run(ledger, new LibraryCall.Label(barcode))));
      resumeReclaim(ledger);
    }
  }

  @Override
  public void close(String backstore, List<String> barcodes, Consumer<Cartridge> done) {
    Ledger ledger = ledgerOf(backstore);
    List<String> filling =
        ledger.cartridges().stream()
            .filter(each -> each.state() == Cartridge.State.FILLING)
            .map(Cartridge::barcode)
            .toList();
    for (String barcode : barcodes.isEmpty() ? filling : barcodes) {
      run(ledger, new LibraryCall.Close(barcode));
      done.accept(ledger.get(barcode));
    }
  }

  @Override
  public void mark(
      String backstore,
      List<String> barcodes,
      Cartridge.Condition condition,
      Consumer<Cartridge> done) {
    Ledger ledger = ledgerOf(backstore);
    if (barcodes.isEmpty()) {
      throw new CapstanException(Reason.INVALID, "name the cartridges to mark");
    }
    for (String barcode : barcodes.stream().map(typed -> ledger.get(typed).barcode()).toList()) {
      ledger.change(lifeCycle -> lifeCycle.mark(barcode, condition));
      done.accept(ledger.get(barcode));
    }
    if (condition == Cartridge.Condition.LOST && ledger.store().mark() != null) {
      placement.compare(ledger.backstore());
    }
  }

  private <T> T plan(Ledger ledger, Function<VaultPlan, T> question) {
    return ledger.read(
        table ->
            question.apply(
                new VaultPlan(table, policyOf(ledger), changers.node().clock().instant())));
  }

  @Override
  public void eject(
      String backstore, List<String> barcodes, @Nullable String vault, Consumer<Cartridge> done) {
    Ledger ledger = ledgerOf(backstore);
    if (vault != null && !vault.matches("[\\p{L}\\p{N}][\\p{L}\\p{N} _.-]{0,62}")) {
      throw new CapstanException(
          Reason.INVALID, "a vault's name is up to 63 letters, digits, blanks or _ . -");
    } else if (vault == null && policyOf(ledger).vaults().isEmpty()) {
      throw new CapstanException(
          Reason.INVALID,
          "name the vault with --vault, or add backstores."
              + ledger.backstore()
              + ".vaults to site.yaml");
    }
    for (String typed : barcodes.isEmpty() ? vaultLists(backstore, vault).send() : barcodes) {
      Cartridge cartridge = ledger.get(typed);
      String to =
          vault != null
              ? vault
              : plan(ledger, plan -> plan.vaultFor(cartridge))
                  .map(CartridgePolicy.Vault::name)
                  .orElseThrow(
                      () ->
                          new CapstanException(
                              Reason.INVALID,
                              "the policy sends nothing that is on "
                                  + cartridge.barcode()
                                  + " to a vault; name one with --vault"));
      run(ledger, new LibraryCall.Eject(cartridge.barcode(), to));
      done.accept(ledger.get(typed));
    }
  }

  @Override
  public List<String> enter(String backstore, List<String> barcodes) {
    Ledger ledger = ledgerOf(backstore);
    List<String> entered = run(ledger, new LibraryCall.Enter(barcodes)).items();
    resumeReclaim(ledger);
    return entered;
  }

  @Override
  public VaultLists vaultLists(String backstore, @Nullable String vault) {
    return plan(ledgerOf(backstore), plan -> plan.lists(vault));
  }

  @Override
  public Recycled recycle(String backstore, Recycle request, Progress progress) {
    return call(
        ledgerOf(backstore),
        progress,
        (tape, inner) -> tape.run(new LibraryCall.Recycle(request), inner));
  }

  @Override
  public List<Drive> drives(String backstore) {
    return ledgerOf(backstore).drives().stream().map(DriveTable.Row::drive).toList();
  }

  @Override
  public Drive setOnline(String backstore, String drive, boolean online) {
    Ledger ledger = ledgerOf(backstore);
    run(ledger, new LibraryCall.SetOnline(drive, online));
    resumeReclaim(ledger);
    return drives(backstore).stream()
        .filter(each -> each.name().equals(drive))
        .findFirst()
        .orElseThrow();
  }

  @Override
  public Volumes.Imported importCartridge(
      String backstore, String barcode, Volumes.ImportOptions options, int largestBlock) {
    LibraryCall.ImportedAs imported =
        run(ledgerOf(backstore), new LibraryCall.Import(barcode, options, largestBlock));
    return new Volumes.Imported(
        changers.node().volumes().get(new Volser(imported.volser())), imported.warnings());
  }

  @Override
  public Volume exportVolume(String backstore, String barcode, Export export) {
    run(ledgerOf(backstore), new LibraryCall.Export(barcode, export));
    return changers.node().volumes().get(export.volser());
  }
}
