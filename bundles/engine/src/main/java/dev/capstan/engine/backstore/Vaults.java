package dev.capstan.engine.backstore;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Vaulting;
import dev.capstan.engine.plugin.GuardedPlugin;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Optional;

/** What backstores say of their cartridges. One that has none says nothing. */
public record Vaults(Backstores backstores) {
  /** A copy that is out of reach, as a line of text. {@code barcode} is empty if there is none. */
  public record Copy(String backstore, String barcode, String why, CopyId id) {
    public String line() {
      return String.join("\t", backstore, barcode, why.replaceAll("\\s", " "), id.path()) + "\n";
    }

    public static Optional<Copy> parse(String line) {
      String[] fields = line.split("\t", -1);
      return fields.length < 4
          ? Optional.empty()
          : CopyId.ofPath(fields[3]).map(id -> new Copy(fields[0], fields[1], fields[2], id));
    }
  }

  private <T> List<T> ask(String name, GuardedPlugin.Call<Vaulting, List<T>> call)
      throws IOException {
    return !backstores.isRemovable(name)
        ? List.of()
        : backstores.reading(
            name,
            0,
            plugin -> plugin instanceof Vaulting vaulting ? call.run(vaulting) : List.of());
  }

  public List<Vaulting.Holding> cartridges(String name) throws IOException {
    return ask(name, Vaulting::cartridges);
  }

  public List<Vaulting.Holding> vaulted(String name) throws IOException {
    return cartridges(name).stream().filter(each -> each.vault() != null).toList();
  }

  public List<Vaulting.Gap> gaps(String name) throws IOException {
    return ask(name, Vaulting::gaps);
  }

  /** A line for each copy that is in a vault. */
  public void write(String name, OutputStream out) throws IOException {
    for (Vaulting.Holding each : vaulted(name)) {
      for (CopyId id : ask(name, plugin -> plugin.copiesOn(each.barcode()))) {
        out.write(new Copy(name, each.barcode(), whereabouts(each), id).line().getBytes(UTF_8));
      }
    }
  }

  public static String whereabouts(Vaulting.Holding cartridge) {
    return "it is in the vault " + cartridge.vault();
  }
}
