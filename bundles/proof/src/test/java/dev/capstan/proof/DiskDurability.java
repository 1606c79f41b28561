package dev.capstan.proof;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;

/** What a disk holds for certain, and what it has only been handed. */
final class DiskDurability {
  private static final int SECTOR = 512;

  /** A file or a folder. Folders have entries, and files bytes. */
  static final class Inode {
    final boolean folder;
    final Map<String, Inode> live = new TreeMap<>();
    private Map<String, Inode> entries = new TreeMap<>();
    private final List<Entry> newEntries = new ArrayList<>();
    private byte[] bytes = {};
    private final List<Write> writes = new ArrayList<>();

    Inode(boolean folder) {
      this.folder = folder;
    }

    /** A rename within a folder gives both names, and is one change. */
    void link(String removed, String added, Inode inode) {
      Entry entry = new Entry(removed, added, inode);
      entry.applyTo(live);
      newEntries.add(entry);
    }

    void write(long at, byte[] data) {
      writes.add(new Write((int) at, ByteBuffer.wrap(data)));
    }

    void truncate(long size) {
      writes.add(new Write((int) size, null));
    }

    void sync() {
      entries = new TreeMap<>(live);
      newEntries.clear();
      bytes = content(() -> true);
      writes.clear();
    }

    /** Any of the sectors of any write may have reached the disk, in any order. */
    private byte[] content(BooleanSupplier survives) {
      byte[] left = bytes;
      for (Write write : writes) {
        if (write.data() == null) {
          left =
              survives.getAsBoolean()
                  ? Arrays.copyOf(left, Math.min(left.length, write.at()))
                  : left;
          continue;
        }
        int end = write.at() + write.data().capacity();
        byte[] grown = Arrays.copyOf(left, Math.max(left.length, end));
        int size = left.length;
        for (int at = write.at(); at < end; at = (at / SECTOR + 1) * SECTOR) {
          int length = Math.min(end, (at / SECTOR + 1) * SECTOR) - at;
          if (survives.getAsBoolean()) {
            write.data().get(at - write.at(), grown, at, length);
            size = Math.max(size, at + length);
          }
        }
        left = Arrays.copyOf(grown, size);
      }
      return left;
    }

    /** Adds what a power cut leaves here, by path. A folder is null. */
    void afterPowerCut(String path, Random random, Map<String, byte[]> image) {
      double chance = new double[] {0, 0, 0.5, 0.99, 1}[random.nextInt(5)];
      BooleanSupplier survives = () -> random.nextDouble() < chance;
      image.put(path, folder ? null : content(survives));
      Map<String, Inode> left = new TreeMap<>(entries);
      newEntries.stream()
          .filter(entry -> survives.getAsBoolean())
          .forEach(entry -> entry.applyTo(left));
      left.forEach((name, child) -> child.afterPowerCut(path + name + "/", random, image));
    }
  }

  private record Entry(String removed, String added, Inode inode) {
    void applyTo(Map<String, Inode> entries) {
      if (removed != null) {
        entries.remove(removed);
      }
      if (added != null) {
        entries.put(added, inode);
      }
    }
  }

  /** With no data, it is a truncation. */
  private record Write(int at, ByteBuffer data) {}

  private DiskDurability() {}
}
