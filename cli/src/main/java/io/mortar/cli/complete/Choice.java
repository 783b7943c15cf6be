package io.mortar.cli.complete;

/** A word that may come next. One that ends in a slash or an equals sign is not finished. */
public record Choice(String word, String description) {
  public boolean isFinished() {
    return !word.endsWith("/") && !word.endsWith("=");
  }
}
