"""A position in a list of tokens, with the errors that point at it."""

from symqueue.errors import SymqueueError
from symqueue.formula.syntax.characters import Token, unreadable
from symqueue.formula.syntax.lexer import BRACKETS


class Cursor:
    def __init__(self, tokens: list[Token], length: int) -> None:
        self.tokens = [*tokens, Token("", length, True, "end")]
        self.position = 0

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[min(self.position + ahead, len(self.tokens) - 1)]

    def sign(self, ahead: int = 0) -> str:
        """The operator, bracket or command that comes next, if one does."""
        token = self.peek(ahead)
        return token.text if token.kind == "sign" else ""

    def take(self) -> Token:
        token = self.peek()
        self.position += token.kind != "end"
        return token

    def accept(self, *signs: str) -> Token | None:
        return self.take() if self.sign() in signs else None

    def expect(self, sign: str) -> Token:
        if self.sign() != sign:
            raise self.unexpected(sign)
        return self.take()

    def close(self, opening: Token) -> None:
        if self.accept(BRACKETS.get(opening.text, opening.text)):
            return
        if self.peek().kind == "end":
            raise unreadable("this bracket is never closed", opening.at)
        if self.sign() in BRACKETS.values():
            raise unreadable(f"this bracket is closed by {self.sign()}", opening.at)
        raise self.unexpected("a closing bracket")

    def unexpected(self, wanted: str) -> SymqueueError:
        token = self.peek()
        if token.kind == "end":
            return unreadable(f"the formula ends where {wanted} should stand", token.at)
        if token.text in BRACKETS.values():
            return unreadable(f"{token.text} stands where {wanted} should", token.at)
        if token.text.startswith("\\") and token.kind == "sign":
            return unreadable(f"the command {token.text} is not understood here", token.at)
        return unreadable(f'"{token.text}" stands where {wanted} should', token.at)

    def split_first(self) -> None:
        """Make the first digit of the next number a token of its own, as \\frac12 needs."""
        token = self.peek()
        if token.kind == "number" and len(token.text) > 1 and token.text.isdigit():
            rest = Token(token.text[1:], token.at + 1, False, "number")
            self.tokens[self.position : self.position + 1] = [
                token._replace(text=token.text[0]),
                rest,
            ]

    def ahead_in_group(self, skip: int = 0) -> list[Token]:
        """The tokens to the end of the present group, without those nested in it."""
        found, depth = [], 0
        for index in range(self.position + skip, len(self.tokens)):
            token = self.tokens[index]
            sign = token.text if token.kind == "sign" else ""
            depth -= sign in BRACKETS.values()
            if depth < 0:
                break
            if depth == 0:
                found.append(token)
            depth += sign in BRACKETS
        return found
