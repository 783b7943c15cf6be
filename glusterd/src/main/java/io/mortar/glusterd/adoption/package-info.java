/** Takes over the volumes of a stopped GlusterFS where they lie. */
@NullMarked
package io.mortar.glusterd.adoption;

import org.jspecify.annotations.NullMarked;
