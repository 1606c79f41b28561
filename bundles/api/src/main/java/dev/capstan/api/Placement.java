package dev.capstan.api;

import java.io.InputStream;
import java.util.List;
import org.osgi.annotation.versioning.ProviderType;

/** Where the policy puts volumes. Thread-safe. Failures are {@link CapstanException}s. */
@ProviderType
public interface Placement {
  /** Why a volume is where it is, and what happens next, in sentences. */
  record Explanation(Volser volser, List<String> now, List<String> next) {}

  /**
   * A backstore's own listing, checked against the catalog.
   *
   * @param unknown listed, and not in the catalog; nothing is done about them
   * @param absent in the catalog, and not listed; each is read, and replaced if it is really gone
   */
  record Comparison(String backstore, long listed, long unknown, long absent) {}

  /**
   * The site's {@code site.yaml}.
   *
   * @param version changes whenever the text does; letters and digits
   */
  record PolicyText(String text, String version) {}

  /** The policy that is in force, on every node. */
  PolicyText policy();

  /**
   * Puts another policy in force on every node. One that is refused fails as {@code INVALID}.
   *
   * @param version that of the policy which it replaces; if another is in force, the call fails as
   *     {@code CONFLICT}
   */
  PolicyText replacePolicy(InputStream siteYaml, String version);

  Explanation explain(Volser volser);

  /** A cached volume gets the new group's copies at once; {@link #reconcile} does the rest. */
  void regroup(Volser volser, String group);

  /**
   * Makes the copies that are missing, and then removes those that the policy does not want. With
   * {@code apply} it queues that work, which goes on in the background and after a restart.
   */
  Plan reconcile(VolserFilter filter, boolean apply);

  /** Reconciles all that has a copy in a backstore. The policy must no longer name it. */
  Plan drain(String backstore, boolean apply);

  /**
   * What a reconcile would do under another {@code site.yaml}, which is checked and not applied.
   */
  Plan preview(InputStream siteYaml);

  /** Deletes nothing, whatever the listing says. */
  Comparison compare(String backstore);

  /** What a test of a backstore did, step by step. A step that fails ends it with a failure. */
  record Trial(String backstore, List<String> steps) {}

  /** Stores, reads, lists and deletes a copy of no volume. A pass ends a quarantine. */
  Trial test(String backstore);

  /**
   * How many volumes, held ones too, need this plug-in's backstores or keys, as no other backstore
   * that answers now has a good copy. Scans.
   */
  long strandedWithout(String plugin);
}
