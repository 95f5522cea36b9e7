from django import template

from ambeat_server.manage.model_figures import METHOD_WORDS

register = template.Library()


@register.filter
def method_title(method: str) -> str:
    return METHOD_WORDS[method].title if method in METHOD_WORDS else method
