/** Volume options: each is declared once, for validation, help, the API and volfiles. */
@NullMarked
package io.mortar.glusterd.option;

import org.jspecify.annotations.NullMarked;
