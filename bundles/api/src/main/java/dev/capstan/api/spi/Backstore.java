package dev.capstan.api.spi;

import java.io.InputStream;
import java.util.Optional;
import java.util.function.Consumer;
import org.osgi.annotation.versioning.ConsumerType;

/**
 * Keeps opaque copies of volumes. The engine supplies threads, deadlines, retries and verification.
 *
 * <p>Every method may be called from several threads at once, may block, and must give up with
 * {@code TRANSIENT} when its thread is interrupted. None returns null. Every expected failure is a
 * {@link BackstoreException}; anything else counts towards a quarantine. An instance keeps nothing
 * in memory alone: another, of another version, may take its place between any two calls.
 */
@ConsumerType
public interface Backstore {
  /**
   * A copy that a store has.
   *
   * @param locator the one that its receipt had
   * @param size its length in bytes
   */
  record Listed(CopyId id, Locator locator, long size) {}

  /** Where the copies are, for an operator. Does not block or fail, and shows no secret. */
  String location();

  /**
   * The mark that {@link #claim} left. It is asked for before every other call, so keep it cheap.
   *
   * @return empty if there is none, as in a mount point with nothing mounted
   * @throws BackstoreException if the place cannot be reached, or a setting is wrong
   */
  Optional<Ownership> owner() throws BackstoreException;

  /**
   * Marks an unmarked store, durably.
   *
   * @throws BackstoreException {@code DENIED} if it has a mark, which is never replaced
   */
  void claim(Ownership ownership) throws BackstoreException;

  /**
   * Removes the mark, durably, from a store that was only being tried. Safe to repeat.
   *
   * @throws BackstoreException {@code DENIED} if its media cannot lose their mark
   */
  void release() throws BackstoreException;

  /**
   * Returns once the copy would survive a power cut. It is never seen half written. An id is stored
   * once: a retry has a new one, and a failure is followed by {@link #delete}. Reading the content
   * is what shows progress, so send it as it is read.
   *
   * @throws BackstoreException also if the content fails, or is shorter than its size
   */
  Receipt store(CopyId id, Content content) throws BackstoreException;

  /**
   * Reads a copy from {@code offset}: {@code length} bytes, or fewer where it ends. One thread
   * reads the stream and closes it. A connection that breaks must throw, and never look like the
   * end.
   *
   * @throws BackstoreException {@code MISSING} only if the store is there and the copy is not
   */
  InputStream read(Locator at, long offset, long length) throws BackstoreException;

  /**
   * Hands over every whole copy once, in any order, on the calling thread. One that is stored or
   * deleted meanwhile may be left out.
   *
   * @throws BackstoreException rather than leave any other out
   */
  void list(Consumer<Listed> each) throws BackstoreException;

  /**
   * Removes a copy, or what a failed attempt left of it, durably. Succeeds when it is already gone.
   */
  void delete(CopyId id) throws BackstoreException;
}
