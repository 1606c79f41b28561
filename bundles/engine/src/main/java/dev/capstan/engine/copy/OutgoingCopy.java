package dev.capstan.engine.copy;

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
import dev.capstan.engine.catalog.Tables;
import dev.capstan.engine.policy.Policy;
import dev.capstan.tape.volume.SegmentIds;
import dev.capstan.tape.volume.VolumeFacts;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A segment as it leaves the cache: whole, named, and encrypted if it should be. */
public record OutgoingCopy(
    CopyId id, Content content, VolumeFacts facts, Keystore.@Nullable Wrapped key) {
  static OutgoingCopy of(
      Catalog catalog,
      Policy policy,
      Keyring keyring,
      GenerationRow generation,
      Function<VolumeFacts, Content> frames) {
    GenerationId id = generation.id();
    GenerationRow described = catalog.read(tables -> described(tables, generation));
    HostTags tags = described.tags();
    VolumeFacts facts =
        new VolumeFacts(
            generation.end(),
            generation.digest(),
            generation.group(),
            tags.name(),
            tags.job(),
            tags.dataClass(),
            catalog.read(tables -> tables.dataSets().of(described.id())),
            catalog.read(tables -> tables.segments().states(id)),
            catalog.read(tables -> tables.generations().readErrors(id)));
    Content plain = frames.apply(facts);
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

  /** A numbered segment tells what is known so far of the generation that wrote it. */
  static GenerationRow described(Tables tables, GenerationRow segment) {
    return Optional.ofNullable(segment.identity().parent())
        .filter(writer -> SegmentIds.isNumbered(segment.id()))
        .flatMap(tables.generations()::find)
        .orElse(segment);
  }

  /**
   * What has an encrypted copy gets no plain one, whatever its group says by now. What has lost its
   * group is encrypted if any group is, and what volumes share if any of theirs is.
   */
  private static Optional<String> keystoreFor(
      Catalog catalog, Policy policy, GenerationRow generation) {
    Optional<Policy.Group> group = policy.findGroup(generation.group());
    return (group.isPresent() ? group.map(Policy.Group::keystore) : policy.keystore())
        .or(
            () ->
                catalog.read(
                    tables ->
                        Optional.ofNullable(
                            new CopyReview(tables, policy, tables.now())
                                .plan(generation.id(), false)
                                .group()
                                .keystore())))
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
