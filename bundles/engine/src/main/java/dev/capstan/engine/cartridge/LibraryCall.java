package dev.capstan.engine.cartridge;

import com.fasterxml.jackson.annotation.JsonTypeInfo;
import dev.capstan.api.Cartridges;
import dev.capstan.api.Progress;
import dev.capstan.api.Volumes;
import dev.capstan.api.spi.Vaulting;
import java.io.IOException;
import java.util.List;

/**
 * Work that needs a backstore's changer. It runs on the node that has that, and travels there as
 * JSON, as does its result. In a complex two releases may meet, so names here do not change.
 */
@JsonTypeInfo(use = JsonTypeInfo.Id.SIMPLE_NAME, property = "call")
sealed interface LibraryCall<T> {
  Class<T> resultType();

  T run(LocalLibrary library, Progress progress) throws IOException;

  /** Work that has no result. */
  sealed interface Action extends LibraryCall<Boolean> {
    void act(LocalLibrary library, Progress progress) throws IOException;

    @Override
    default Class<Boolean> resultType() {
      return Boolean.class;
    }

    @Override
    default Boolean run(LocalLibrary library, Progress progress) throws IOException {
      act(library, progress);
      return true;
    }
  }

  record Barcodes(List<String> items) {}

  record Gaps(List<Vaulting.Gap> items) {}

  record ImportedAs(String volser, List<String> warnings) {}

  record Label(String barcode) implements LibraryCall<String> {
    @Override
    public Class<String> resultType() {
      return String.class;
    }

    @Override
    public String run(LocalLibrary library, Progress progress) throws IOException {
      return library.label(barcode);
    }
  }

  record Close(String barcode) implements Action {
    @Override
    public void act(LocalLibrary library, Progress progress) throws IOException {
      library.close(barcode);
    }
  }

  record Eject(String barcode, String vault) implements Action {
    @Override
    public void act(LocalLibrary library, Progress progress) throws IOException {
      library.stock().eject(barcode, vault);
    }
  }

  record Enter(List<String> barcodes) implements LibraryCall<Barcodes> {
    @Override
    public Class<Barcodes> resultType() {
      return Barcodes.class;
    }

    @Override
    public Barcodes run(LocalLibrary library, Progress progress) throws IOException {
      return new Barcodes(library.stock().enter(barcodes));
    }
  }

  record TakeStock() implements LibraryCall<Cartridges.Inventory> {
    @Override
    public Class<Cartridges.Inventory> resultType() {
      return Cartridges.Inventory.class;
    }

    @Override
    public Cartridges.Inventory run(LocalLibrary library, Progress progress) throws IOException {
      return library.stock().take();
    }
  }

  record Recycle(Cartridges.Recycle request) implements LibraryCall<Cartridges.Recycled> {
    @Override
    public Class<Cartridges.Recycled> resultType() {
      return Cartridges.Recycled.class;
    }

    @Override
    public Cartridges.Recycled run(LocalLibrary library, Progress progress) throws IOException {
      return library.recycler().run(request, progress);
    }
  }

  record SetOnline(String drive, boolean online) implements Action {
    @Override
    public void act(LocalLibrary library, Progress progress) {
      library.changer().setOnline(drive, online);
    }
  }

  record Has(String barcode) implements LibraryCall<Boolean> {
    @Override
    public Class<Boolean> resultType() {
      return Boolean.class;
    }

    @Override
    public Boolean run(LocalLibrary library, Progress progress) throws IOException {
      return library.changer().has(barcode);
    }
  }

  record Rescan() implements Action {
    @Override
    public void act(LocalLibrary library, Progress progress) throws IOException {
      library.rescan(progress);
    }
  }

  record FindGaps() implements LibraryCall<Gaps> {
    @Override
    public Class<Gaps> resultType() {
      return Gaps.class;
    }

    @Override
    public Gaps run(LocalLibrary library, Progress progress) throws IOException {
      return new Gaps(library.gaps());
    }
  }

  record Import(String barcode, Volumes.ImportOptions options, int largestBlock)
      implements LibraryCall<ImportedAs> {
    @Override
    public Class<ImportedAs> resultType() {
      return ImportedAs.class;
    }

    @Override
    public ImportedAs run(LocalLibrary library, Progress progress) throws IOException {
      Volumes.Imported imported =
          library.hostTapes().importFrom(barcode, options, largestBlock, progress);
      return new ImportedAs(imported.volume().volser().value(), imported.warnings());
    }
  }

  record Export(String barcode, Cartridges.Export export) implements Action {
    @Override
    public void act(LocalLibrary library, Progress progress) throws IOException {
      library.hostTapes().exportTo(barcode, export, progress);
    }
  }
}
