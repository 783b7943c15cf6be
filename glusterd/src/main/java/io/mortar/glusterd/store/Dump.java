package io.mortar.glusterd.store;

import io.mortar.glusterd.refusal.Refusal;
import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;
import org.jdbi.v3.core.Handle;

/**
 * A whole store as one gzipped file: a format version, the number of its edits, and H2's statements
 * that make it again, each after its length.
 */
public final class Dump {
  private static final int FORMAT = 1;
  private static final int END = -1;

  private Dump() {}

  public static void write(Database database, long edits, Path file) throws IOException {
    try {
      database.read(sql -> write(sql, edits, file));
    } catch (UncheckedIOException e) {
      throw e.getCause();
    } catch (Refusal e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  public static long editsIn(Path file) throws IOException {
    try (DataInputStream in = open(file)) {
      return in.readLong();
    }
  }

  /** Fills a database that has no tables. */
  public static void load(Path file, Handle sql) {
    try (DataInputStream in = open(file);
        Statement statement = sql.getConnection().createStatement()) {
      in.readLong();
      statement.setEscapeProcessing(false);
      for (int length = in.readInt(); length != END; length = in.readInt()) {
        statement.execute(new String(in.readNBytes(length), StandardCharsets.UTF_8));
      }
      // Reading past the end makes gzip check its sum.
      in.readAllBytes();
    } catch (IOException | SQLException e) {
      throw new UncheckedIOException(
          new IOException("Cannot load " + file + ": " + e.getMessage(), e));
    }
  }

  private static Path write(Handle sql, long edits, Path file) {
    try (var raw = new FileOutputStream(file.toFile());
        var packed = new GZIPOutputStream(raw);
        var out = new DataOutputStream(new BufferedOutputStream(packed));
        Statement statement = sql.getConnection().createStatement();
        ResultSet script = statement.executeQuery("SCRIPT NOPASSWORDS NOSETTINGS")) {
      out.writeInt(FORMAT);
      out.writeLong(edits);
      while (script.next()) {
        byte[] text = script.getString(1).getBytes(StandardCharsets.UTF_8);
        out.writeInt(text.length);
        out.write(text);
      }
      out.writeInt(END);
      out.flush();
      packed.finish();
      raw.getFD().sync();
      return file;
    } catch (IOException | SQLException e) {
      throw new UncheckedIOException(
          new IOException("Cannot write " + file + ": " + e.getMessage(), e));
    }
  }

  private static DataInputStream open(Path file) throws IOException {
    InputStream raw = Files.newInputStream(file);
    try {
      var in = new DataInputStream(new BufferedInputStream(new GZIPInputStream(raw)));
      if (in.readInt() != FORMAT) {
        throw new IOException(file + " is from a newer Mortar. Upgrade this one.");
      }
      return in;
    } catch (IOException e) {
      raw.close();
      throw e;
    }
  }
}
