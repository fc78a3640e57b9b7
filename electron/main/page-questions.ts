/** The tabs' own questions before quitting, which only the page can ask. */
export class PageQuestions {
  exist = false;
  #answer: ((agreed: boolean) => void) | undefined;

  constructor(private readonly askPage: () => void) {}

  ask(): Promise<boolean> {
    return new Promise((resolve) => {
      this.#answer = resolve;
      this.askPage();
    });
  }

  answer(agreed: boolean): void {
    this.#answer?.(agreed);
  }

  /** A page that has gone holds nothing, and will never answer. */
  pageGone(): void {
    this.exist = false;
    this.answer(false);
  }
}
