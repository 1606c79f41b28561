package dev.capstan.api.spi;

import java.time.Duration;
import java.util.List;
import org.osgi.annotation.versioning.ConsumerType;

/** A backstore whose service may lack features, which {@code tape:backstore-test} tries. */
@ConsumerType
public interface Testable extends Backstore {
  /**
   * What the site's policy asks of the store.
   *
   * @param locks whether a group that locks its volumes keeps copies there
   * @param retrieval how long a recall waits for a copy that is not at hand
   */
  record Needs(boolean locks, Duration retrieval) {}

  /**
   * What came of trying one feature.
   *
   * @param lacking the settings or the policy rely on it and it does not work, so the test fails
   * @param detail what was seen, with the remedy if it is lacking
   */
  record Finding(String feature, boolean lacking, String detail) {}

  /**
   * Like {@link #store}, for a copy that is read and deleted at once. A store leaves out what would
   * hinder that, such as an archive or a default retention.
   */
  default Receipt storeTestCopy(CopyId id, Content content) throws BackstoreException {
    return store(id, content);
  }

  /**
   * Tries each feature that its settings or {@code needs} rely on.
   *
   * @param id the only name under which it may write. A {@link #delete} of that follows, even after
   *     a crash, and no lock may stand in its way once this returns.
   * @throws BackstoreException if the store cannot be reached
   */
  List<Finding> tryFeatures(CopyId id, Needs needs) throws BackstoreException;
}
