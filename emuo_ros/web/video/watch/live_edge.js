// Where a live stream has got to. It goes by the gateway's segments, since a phone's clock may be wrong.

const SLACK_S = 0.5, HURRY = 0.08;
const LOST_S = 2;  // so much more behind than it should be, a player leaves segments out

export class LiveEdge {
  #offsetS;  // from this page's clock to the stream's

  constructor(film, edge) {
    this.film = film;
    this.hear(edge);
  }

  /** The newest segment ended at most one segment ago. */
  hear({ newest, paused }) {
    const { segment_s } = this.film, leastS = newest * segment_s - performance.now() / 1000;
    this.#offsetS = Math.min(Math.max(this.#offsetS ?? leastS + segment_s / 2, leastS), leastS + 1.5 * segment_s);
    this.paused = paused;
  }

  get nowS() {
    return this.#offsetS + performance.now() / 1000;
  }

  /** The segment to begin with, counted from 0. */
  get first() {
    return Math.round((this.nowS - this.film.delay_s) / this.film.segment_s);
  }

  isMade(index) {
    return (index + 1) * this.film.segment_s < this.nowS + SLACK_S;
  }

  isPast(index) {
    return index * this.film.segment_s < this.nowS - this.film.delay_s - LOST_S;
  }

  /** The speed that brings a player at that time back to its delay. */
  rateAt(timeS) {
    const lateS = this.nowS - this.film.delay_s - timeS;
    return Math.abs(lateS) < SLACK_S ? 1 : 1 + HURRY * Math.sign(lateS);
  }
}
