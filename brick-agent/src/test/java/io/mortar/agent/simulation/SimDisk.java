package io.mortar.agent.simulation;

import static java.util.Objects.requireNonNull;

import io.mortar.agent.disk.Disk;
import io.mortar.agent.disk.FileImage;
import io.mortar.agent.disk.Staging;
import io.mortar.protocol.Bytes;
import io.mortar.protocol.Gfid;
import io.mortar.protocol.fop.Body;
import io.mortar.protocol.fop.Dict;
import io.mortar.protocol.fop.Errno;
import io.mortar.protocol.fop.FopException;
import io.mortar.protocol.fop.Name;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A brick's directory as a move sees it, keeping no more promises than {@link Disk} makes. */
final class SimDisk implements Disk, Staging {
  private final Scheduler scheduler;
  private final Machine machine;
  private final Map<Gfid, Ledger> files;

  SimDisk(Scheduler scheduler, Machine machine, Map<Gfid, Ledger> files) {
    this.scheduler = scheduler;
    this.machine = machine;
    this.files = files;
  }

  @Override
  public List<Name> names(Gfid file) {
    return file.equals(Gfid.ROOT) ? List.of() : describe(file).names();
  }

  @Override
  public FileImage describe(Gfid file) {
    takeTime();
    Ledger ledger = ledger(file);
    return new FileImage(
        ledger.attributes(installed(file)), Dict.EMPTY, List.of(ledger.name), Bytes.EMPTY);
  }

  @Override
  public @Nullable Chunk readData(Gfid file, long offset, long end, int bytesMax) {
    takeTime();
    Map.Entry<Long, Long> cell = installed(file).cells.ceilingEntry(offset);
    return cell == null || cell.getKey() >= end
        ? null
        : new Chunk(cell.getKey(), Copy.encode(cell.getValue()));
  }

  @Override
  public void removeMoved(Gfid file, String linkName) {
    takeTime();
    if (machine.survives("remove", file)) {
      shelf(file).set(null, shelf(file).staged());
      ledger(file).checkExists();
    }
  }

  @Override
  public void syncNames(Collection<FileImage> images) {
    takeTime();
    for (FileImage image : images) {
      if (machine.survives("sync names", image.file())) {
        shelf(image.file()).syncNames();
      }
    }
  }

  @Override
  public void syncAll() {
    if (machine.survivesRoutineStep()) {
      files.keySet().forEach(file -> shelf(file).syncAll());
    }
  }

  @Override
  public Staging staging() {
    return this;
  }

  @Override
  public void begin(FileImage image) {
    if (machine.survives("stage", image.file())) {
      shelf(image.file()).set(shelf(image.file()).installed(), new Copy());
    }
  }

  @Override
  public void write(Gfid file, long offset, Bytes data, int checksum) {
    if (machine.survivesRoutineStep()) {
      staged(file).write(offset, data);
    }
  }

  @Override
  public void clear(Gfid file, long offset, long length) {
    if (machine.survivesRoutineStep()) {
      staged(file).cells.subMap(offset, offset + length).clear();
    }
  }

  @Override
  public void finish(FileImage image) {
    Copy copy = installable(image.file());
    if (machine.survivesRoutineStep()) {
      copy.cells.tailMap(image.attributes().size()).clear();
    }
  }

  @Override
  public void sync(Collection<Gfid> synced) {
    for (Gfid file : synced) {
      if (machine.survives("sync staged", file)) {
        staged(file).sync();
        shelf(file).syncNames();
      }
    }
  }

  @Override
  public void install(FileImage image) {
    Gfid file = image.file();
    Copy copy = installable(file);
    if (machine.survives("install", file)) {
      shelf(file).set(copy, null);
      ledger(file).installed(copy);
    }
  }

  @Override
  public boolean has(Gfid file) {
    return shelf(file).staged() != null;
  }

  @Override
  public List<Gfid> list() {
    return files.keySet().stream().filter(this::has).toList();
  }

  @Override
  public void discard(Gfid file) {
    if (has(file) && machine.survives("discard", file)) {
      shelf(file).set(shelf(file).installed(), null);
    }
  }

  @Override
  public List<Gfid> unlinked() {
    return List.of();
  }

  @Override
  public void sweepUnlinked() {}

  @Override
  public Gfid resolve(Bytes path) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Body.Space space() {
    throw new UnsupportedOperationException();
  }

  /** Fails with ESTALE if the file is not here. */
  Copy installed(Gfid file) {
    return orStale(shelf(file).installed());
  }

  Ledger ledger(Gfid file) {
    return requireNonNull(files.get(file));
  }

  Shelf shelf(Gfid file) {
    return ledger(file).shelfOn(machine);
  }

  private Copy staged(Gfid file) {
    return orStale(shelf(file).staged());
  }

  private Copy installable(Gfid file) {
    if (shelf(file).installed() != null) {
      throw new FopException(Errno.EEXIST);
    }
    return staged(file);
  }

  private static Copy orStale(@Nullable Copy copy) {
    if (copy == null) {
      throw new FopException(Errno.ESTALE);
    }
    return copy;
  }

  /** A move's own thread waits for the disk while all else goes on. */
  private void takeTime() {
    if (Thread.currentThread().isVirtual()) {
      scheduler.sleep(machine.diskDelay());
    }
  }
}
