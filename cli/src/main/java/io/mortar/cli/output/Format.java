package io.mortar.cli.output;

public enum Format {
  TEXT,
  XML,
  JSON
}
