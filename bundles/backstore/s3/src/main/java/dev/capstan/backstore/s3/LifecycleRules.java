package dev.capstan.backstore.s3;

import dev.capstan.api.spi.Ownership;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import software.amazon.awssdk.services.s3.model.ExpirationStatus;
import software.amazon.awssdk.services.s3.model.LifecycleExpiration;
import software.amazon.awssdk.services.s3.model.LifecycleRule;
import software.amazon.awssdk.services.s3.model.LifecycleRuleAndOperator;
import software.amazon.awssdk.services.s3.model.LifecycleRuleFilter;
import software.amazon.awssdk.services.s3.model.StorageClass;

/** What a bucket's lifecycle rules would do to the mark, without which no copy is read. */
final class LifecycleRules {
  private static final int MARK_SIZE =
      new Ownership(new UUID(0, 0), new UUID(0, 0)).text().length();

  private LifecycleRules() {}

  /**
   * The first rule that would expire or archive the mark.
   *
   * @param smallObjectsStay the store archives no small object unless a rule names a size, as is
   *     Amazon's default
   */
  static Optional<LifecycleRule> threatToMark(
      List<LifecycleRule> rules, String prefix, boolean smallObjectsStay) {
    return rules.stream()
        .filter(rule -> rule.status() == ExpirationStatus.ENABLED)
        .filter(rule -> covers(conditions(rule), prefix + Ownership.FILE))
        .filter(
            rule ->
                expires(rule.expiration())
                    || (archives(rule) && (!smallObjectsStay || namesASize(conditions(rule)))))
        .findFirst();
  }

  /** A rule has its conditions in one of three forms. */
  @SuppressWarnings("deprecation") // Stores still answer with the oldest.
  private static LifecycleRuleAndOperator conditions(LifecycleRule rule) {
    LifecycleRuleFilter filter = rule.filter();
    if (filter == null) {
      return LifecycleRuleAndOperator.builder().prefix(rule.prefix()).build();
    }
    return filter.and() != null
        ? filter.and()
        : LifecycleRuleAndOperator.builder()
            .prefix(filter.prefix())
            .tags(Stream.ofNullable(filter.tag()).toList())
            .objectSizeGreaterThan(filter.objectSizeGreaterThan())
            .objectSizeLessThan(filter.objectSizeLessThan())
            .build();
  }

  private static boolean covers(LifecycleRuleAndOperator all, String key) {
    return key.startsWith(Objects.toString(all.prefix(), ""))
        && all.tags().isEmpty()
        && (all.objectSizeGreaterThan() == null || MARK_SIZE > all.objectSizeGreaterThan())
        && (all.objectSizeLessThan() == null || MARK_SIZE < all.objectSizeLessThan());
  }

  private static boolean namesASize(LifecycleRuleAndOperator all) {
    return all.objectSizeGreaterThan() != null || all.objectSizeLessThan() != null;
  }

  private static boolean expires(@Nullable LifecycleExpiration expiration) {
    return expiration != null
        && (expiration.date() != null || (expiration.days() != null && expiration.days() > 0));
  }

  private static boolean archives(LifecycleRule rule) {
    return rule.transitions().stream()
        .anyMatch(move -> Archives.isArchive(StorageClass.fromValue(move.storageClassAsString())));
  }
}
