package dev.capstan.engine.backstore;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.CapstanException;
import dev.capstan.api.CapstanException.Reason;
import dev.capstan.api.spi.BackstoreException;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.Keystore;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.node.Duties;
import dev.capstan.engine.plugin.CallLimits;
import dev.capstan.engine.plugin.CallPurpose;
import dev.capstan.engine.plugin.GuardedPlugin;
import dev.capstan.engine.plugin.PluginRegistry;
import dev.capstan.engine.policy.CurrentPolicy;
import dev.capstan.tape.cipher.Envelope;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/** The keystores, as one. */
public final class Keyring {

  /** A data key, and its wrapping. */
  public static final class DataKey {
    private final byte[] key = Envelope.newKey();
    private final Keystore.Wrapped wrapped;

    private DataKey(Keyring keyring, String keystore) {
      wrapped = keyring.wrap(keystore, key);
    }

    public Keystore.Wrapped wrapped() {
      return wrapped;
    }

    public Content encrypt(Content plain) {
      return new Content() {
        @Override
        public long size() {
          return Envelope.storedSize(plain.size());
        }

        @Override
        public String group() {
          return plain.group();
        }

        @Override
        public InputStream open() throws IOException {
          return Envelope.encrypt(plain.open(), key, wrapped);
        }
      };
    }
  }

  private final Catalog catalog;
  private final Duties duties;
  private final CurrentPolicy currentPolicy;

  private final PluginRegistry<Keystore> keystores;

  public Keyring(
      Catalog catalog,
      Duties duties,
      CurrentPolicy currentPolicy,
      PluginRegistry<Keystore> keystores) {
    this.catalog = catalog;
    this.duties = duties;
    this.currentPolicy = currentPolicy;
    this.keystores = keystores;
    keystores.greetWith(
        instance -> {
          try {
            instance.answered(
                instance
                    .call(limits(), Keystore::current)
                    .map(key -> "its current key is " + key)
                    .orElse("it makes a key when one is first needed"));
          } catch (IOException e) {
            instance.setProblem(CallPurpose.ANSWERING, e.getMessage());
          }
        });
  }

  private CallLimits limits() {
    return CallLimits.of(CallPurpose.ANSWERING, currentPolicy.get().timeouts().plugin());
  }

  public List<String> names() {
    return keystores.names();
  }

  public <T> T call(String name, GuardedPlugin.Call<Keystore, T> call) {
    GuardedPlugin<Keystore> keystore =
        keystores
            .await(name, currentPolicy.get().timeouts().backstore())
            .orElseThrow(
                () ->
                    new CapstanException(
                        Reason.NOT_FOUND,
                        "no keystore named '"
                            + name
                            + "' is running; check its file in etc, and tape:plugin"));
    try {
      T result = keystore.call(limits(), call);
      keystore.answered("it serves");
      return result;
    } catch (IOException e) {
      throw new CapstanException(Reason.UNAVAILABLE, "keystore " + name + ": " + e.getMessage(), e);
    }
  }

  public DataKey newKey(String keystore) {
    checkHasOrMayMakeKey(keystore);
    return new DataKey(this, keystore);
  }

  /**
   * A keystore makes its first key when that is needed. Where the site's keys are only missing,
   * that key would be unknown to other nodes, and be overwritten when the site's are put back.
   */
  public void checkHasOrMayMakeKey(String keystore) {
    if (call(keystore, Keystore::current).isEmpty()
        && !(inUse().stream()
                .allMatch(key -> keystores.serving().stream().anyMatch(each -> opens(each, key)))
            && duties.has("keys"))) {
      throw new CapstanException(
          Reason.UNAVAILABLE,
          "keystore "
              + keystore
              + " lacks the site's keys; put the file that tape:key-export wrote"
              + (catalog.isShared() ? " on another node" : "")
              + " in its place, which is secrets/site.keys unless you chose another. If the keys are lost for good, tape:key-rotate makes a new one");
    }
  }

  /** For each site key that copies depend on, one data key that it has wrapped. */
  List<Keystore.Wrapped> inUse() {
    return catalog
        .read(
            tables ->
                tables.storedCopies().keyIds().stream()
                    .flatMap(id -> tables.storedCopies().encrypted(id, 1).stream())
                    .toList())
        .stream()
        .map(copy -> requireNonNull(requireNonNull(copy.stored()).key()))
        .toList();
  }

  /** No copy is made with a key that does not come back. */
  public Keystore.Wrapped wrap(String keystore, byte[] key) {
    return call(
        keystore,
        plugin -> {
          Keystore.Wrapped wrapped = plugin.wrap(key.clone());
          if (!Arrays.equals(key, plugin.unwrap(wrapped).orElse(null))) {
            throw new IOException("it does not give back the key that it has just wrapped");
          }
          return wrapped;
        });
  }

  /** Whether the plug-in serves a keystore, and no other plug-in's opens this key now. */
  boolean needs(String plugin, Keystore.Wrapped wrapped) {
    List<GuardedPlugin<Keystore>> serving = keystores.serving();
    return serving.stream().anyMatch(each -> each.plugin().equals(plugin))
        && serving.stream()
            .noneMatch(each -> !each.plugin().equals(plugin) && opens(each, wrapped));
  }

  private boolean opens(GuardedPlugin<Keystore> keystore, Keystore.Wrapped wrapped) {
    try {
      return keystore.call(limits(), plugin -> plugin.unwrap(wrapped)).isPresent();
    } catch (IOException away) {
      return false;
    }
  }

  public byte[] unwrap(Keystore.Wrapped wrapped) throws BackstoreException {
    String problem = "no keystore has it; put its export into secrets/site.keys";
    List<GuardedPlugin<Keystore>> serving = keystores.serving();
    for (GuardedPlugin<Keystore> keystore : serving) {
      try {
        Optional<byte[]> key = keystore.call(limits(), plugin -> plugin.unwrap(wrapped));
        if (key.isPresent()) {
          return key.get();
        }
      } catch (IOException e) {
        problem = String.valueOf(e.getMessage());
      }
    }
    throw new BackstoreException(
        serving.isEmpty()
            ? BackstoreException.Failure.TRANSIENT
            : BackstoreException.Failure.DENIED,
        "the copy is encrypted with the site key " + wrapped.key() + ", and " + problem);
  }
}
