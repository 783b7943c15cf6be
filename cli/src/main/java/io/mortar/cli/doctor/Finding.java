package io.mortar.cli.doctor;

/**
 * The outcome of one check.
 *
 * @param check what was looked at; stable, for programs
 * @param fix empty if there is nothing to do
 */
record Finding(String check, Verdict verdict, String detail, String fix) {
  enum Verdict {
    OK,
    WARNING,
    FAILED
  }

  static Finding ok(String check, String detail) {
    return new Finding(check, Verdict.OK, detail, "");
  }

  static Finding warning(String check, String detail, String fix) {
    return new Finding(check, Verdict.WARNING, detail, fix);
  }

  static Finding failed(String check, String detail, String fix) {
    return new Finding(check, Verdict.FAILED, detail, fix);
  }
}
