package dev.capstan.engine.copy;

import static java.util.Objects.requireNonNull;

import dev.capstan.api.GenerationId;
import dev.capstan.api.Keys;
import dev.capstan.api.spi.Content;
import dev.capstan.api.spi.CopyId;
import dev.capstan.api.spi.Keystore;
import dev.capstan.api.spi.Locator;
import dev.capstan.engine.backstore.Keyring;
import dev.capstan.engine.catalog.Catalog;
import dev.capstan.engine.catalog.CopyRow;
import dev.capstan.engine.catalog.GenerationRow;
import dev.capstan.engine.catalog.HostTags;
import dev.capstan.engine.policy.Policy;
import dev.capstan.tape.volume.CopyContent;
import dev.capstan.tape.volume.Piece;
import dev.capstan.tape.volume.PieceFolder;
import dev.capstan.tape.volume.VolumeFacts;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A generation as it leaves the cache: whole, named, and encrypted if it should be. */
public record OutgoingCopy(
    CopyId id, Content content, VolumeFacts facts, Keystore.@Nullable Wrapped key) {
  static OutgoingCopy of(
      Catalog catalog,
      Policy policy,
      PieceFolder folder,
      Keyring keyring,
      GenerationRow generation,
      List<Piece> pieces) {
    GenerationId id = generation.id();
    HostTags tags = generation.tags();
    VolumeFacts facts =
        new VolumeFacts(
            generation.end(),
            requireNonNull(generation.digest()),
            generation.group(),
            tags.name(),
            tags.job(),
            tags.dataClass(),
            catalog.read(tables -> tables.dataSets().of(id)));
    Content plain = new CopyContent(folder, generation.identity(), pieces, facts);
    return keystoreFor(catalog, policy, generation)
        .map(keyring::newKey)
        .map(
            key ->
                new OutgoingCopy(
                    CopyId.fresh(generation.volser(), id, CopyId.Kind.ENCRYPTED),
                    key.encrypt(plain),
                    facts,
                    key.wrapped()))
        .orElseGet(
            () ->
                new OutgoingCopy(
                    CopyId.fresh(generation.volser(), id, CopyId.Kind.PLAIN), plain, facts, null));
  }

  /**
   * What has an encrypted copy gets no plain one, whatever its group says by now. What has lost its
   * group is encrypted if any group is.
   */
  private static Optional<String> keystoreFor(
      Catalog catalog, Policy policy, GenerationRow generation) {
    Optional<Policy.Group> group = policy.findGroup(generation.group());
    return (group.isPresent() ? group.map(Policy.Group::keystore) : policy.keystore())
        .or(
            () ->
                catalog.read(tables -> tables.copies().of(generation.id())).stream()
                        .anyMatch(copy -> copy.stored() != null && copy.stored().key() != null)
                    ? policy.keystore().or(() -> Optional.of(Keys.USUAL))
                    : Optional.empty());
  }

  public CopyRow.Stored at(Locator locator) {
    return new CopyRow.Stored(id, locator, content.size(), key);
  }
}
