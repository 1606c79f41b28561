package dev.capstan.proof;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.CopyOption;
import java.nio.file.Files;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileAttribute;
import java.util.Arrays;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentSkipListSet;
import java.util.stream.Stream;

/**
 * A file system that passes all on to a real folder, and knows what a power cut could leave of it.
 * It can fail a sync, fill up, or die. The catalog's folder is left to SQLite, whose files Java
 * does not write.
 */
final class CrashDisk extends ForwardingProvider {
  private static final Set<String> UNWATCHED = Set.of("catalog", "etc", "spool", "site.lock");

  /** The code that has asked for a sync, as {@code Class.method<Class.method}. */
  final Set<String> syncSites = new ConcurrentSkipListSet<>();

  /** Syncs from this site do nothing. */
  volatile String ignoredSync = "";

  /** Changes since such a sync. */
  volatile int sinceIgnored = Integer.MAX_VALUE / 2;

  volatile boolean failsSyncs;
  volatile boolean full;

  /** No change gets through: the process has been killed. */
  volatile boolean dead;

  /** The process is killed at this thread's next sync, with all written and nothing durable. */
  volatile Thread diesAtSyncOf;

  /** Runs before each change, while no other can be made. */
  volatile Runnable beforeChange = () -> {};

  private final Path real;
  private final DiskDurability.Inode root = new DiskDurability.Inode(true);

  /** What is in the folder already counts as synced. */
  CrashDisk(Path real) throws IOException {
    this.real = real;
    load(real, root);
  }

  private void load(Path path, DiskDurability.Inode inode) throws IOException {
    if (inode.folder) {
      try (Stream<Path> children = Files.list(path)) {
        for (Path child : children.filter(this::isWatched).toList()) {
          DiskDurability.Inode next = new DiskDurability.Inode(Files.isDirectory(child));
          inode.link(null, child.getFileName().toString(), next);
          load(child, next);
        }
      }
    } else {
      inode.write(0, Files.readAllBytes(path));
    }
    inode.sync();
  }

  Path home() {
    return wrap(real);
  }

  synchronized Map<String, byte[]> afterPowerCut(Random random) {
    Map<String, byte[]> image = new TreeMap<>();
    root.afterPowerCut("", random, image);
    return image;
  }

  private boolean isWatched(Path path) {
    return path.startsWith(real)
        && !UNWATCHED.contains(real.relativize(path).getName(0).toString());
  }

  private DiskDurability.Inode find(Path path) {
    DiskDurability.Inode inode = root;
    for (int i = real.getNameCount(); i < path.getNameCount() && inode != null; i++) {
      inode = inode.live.get(path.getName(i).toString());
    }
    return inode;
  }

  private void changing(boolean grows) throws IOException {
    if (dead) {
      throw new IOException("Input/output error");
    }
    if (grows && full) {
      throw new IOException("No space left on device");
    }
    beforeChange.run();
    sinceIgnored++;
  }

  private void link(Path removed, Path added, DiskDurability.Inode inode) {
    find((added == null ? removed : added).getParent())
        .link(
            removed == null ? null : removed.getFileName().toString(),
            added == null ? null : added.getFileName().toString(),
            inode);
  }

  @Override
  public synchronized FileChannel newFileChannel(
      Path wrapped, Set<? extends OpenOption> options, FileAttribute<?>... attributes)
      throws IOException {
    Path path = unwrap(wrapped);
    if (!isWatched(path)) {
      return FileChannel.open(path, options, attributes);
    }
    boolean creates =
        find(path) == null
            && (options.contains(StandardOpenOption.CREATE)
                || options.contains(StandardOpenOption.CREATE_NEW));
    if (creates) {
      changing(true);
    }
    FileChannel channel = FileChannel.open(path, options, attributes);
    if (creates) {
      link(null, path, new DiskDurability.Inode(false));
    } else if (options.contains(StandardOpenOption.TRUNCATE_EXISTING)) {
      find(path).truncate(0);
    }
    return new Watched(channel, find(path));
  }

  @Override
  public synchronized void createDirectory(Path folder, FileAttribute<?>... attributes)
      throws IOException {
    Path path = unwrap(folder);
    boolean watched = isWatched(path) && find(path) == null;
    if (watched) {
      changing(true);
    }
    Files.createDirectory(path, attributes);
    if (watched) {
      link(null, path, new DiskDurability.Inode(true));
    }
  }

  @Override
  public synchronized void delete(Path file) throws IOException {
    Path path = unwrap(file);
    boolean watched = isWatched(path) && find(path) != null;
    if (watched) {
      changing(false);
    }
    Files.delete(path);
    if (watched) {
      link(path, null, null);
    }
  }

  @Override
  public synchronized void createLink(Path link, Path existing) throws IOException {
    changing(false);
    Files.createLink(unwrap(link), unwrap(existing));
    link(null, unwrap(link), find(unwrap(existing)));
  }

  @Override
  public synchronized void move(Path source, Path target, CopyOption... options)
      throws IOException {
    Path from = unwrap(source);
    if (isWatched(from)) {
      changing(false);
      assertThat(from.getParent()).isEqualTo(unwrap(target).getParent());
    }
    Files.move(from, unwrap(target), options);
    if (isWatched(from)) {
      link(from, unwrap(target), find(from));
    }
  }

  private static String caller() {
    return StackWalker.getInstance()
        .walk(
            frames ->
                frames
                    .filter(frame -> frame.getClassName().matches("dev\\.capstan\\.(?!proof).*"))
                    .map(
                        frame ->
                            frame.getClassName().replaceAll(".*\\.", "")
                                + "."
                                + frame.getMethodName().replaceAll("lambda\\$|\\$\\d+", ""))
                    .distinct()
                    .limit(2)
                    .collect(joining("<")));
  }

  private final class Watched extends ForwardingChannel {
    private final DiskDurability.Inode inode;

    Watched(FileChannel real, DiskDurability.Inode inode) {
      super(real);
      this.inode = inode;
    }

    @Override
    public int write(ByteBuffer source, long position) throws IOException {
      synchronized (CrashDisk.this) {
        changing(true);
        byte[] data = new byte[source.remaining()];
        source.get(source.position(), data);
        int count = channel.write(source, position);
        inode.write(position, Arrays.copyOf(data, count));
        return count;
      }
    }

    @Override
    public FileChannel truncate(long size) throws IOException {
      synchronized (CrashDisk.this) {
        if (size < size()) {
          changing(false);
          inode.truncate(size);
        }
        channel.truncate(size);
        return this;
      }
    }

    @Override
    public void force(boolean metadata) throws IOException {
      synchronized (CrashDisk.this) {
        dead |= Thread.currentThread().equals(diesAtSyncOf);
        changing(false);
        if (failsSyncs) {
          throw new IOException("Input/output error");
        }
        String site = caller();
        syncSites.add(site);
        if (!site.equals(ignoredSync)) {
          inode.sync();
        } else {
          sinceIgnored = 0;
        }
      }
    }
  }
}
