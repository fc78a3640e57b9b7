// Every window is drawn by this one page, so a tab can move between them without ending a call.
import { createContext, useContext } from "react";
import { create } from "zustand";

/** The document of the window that the operator used last. Questions and notices appear there. */
export const useOperatorDocument = create<Document>(() => document);

export function operatorDocument(): Document {
  return useOperatorDocument.getState();
}

export function setOperatorDocument(used: Document): void {
  useOperatorDocument.setState(used, true);
}

export const DocumentContext = createContext(document);

/** The document that this component is shown in, which changes when its tab moves to another window. */
export function useDocument(): Document {
  return useContext(DocumentContext);
}
